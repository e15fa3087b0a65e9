// Small pieces that several panels show.
import { html, nothing } from "../shared/lit.js";
import { clock, label, number, span, tag } from "../shared/words.js";
import { day, open, state } from "./state.js";

/** @type {Record<string, string[]>} */
export const OUTCOMES = {
  awaiting_plan: ["Not planned yet"], planned: ["Planned"], picked_up: ["Aboard", "good"],
  completed: ["Completed", "good"], will_call: ["Will call"], by_taxi: ["By taxi", "rescue"],
  taxi_completed: ["Taxi done", "good"], unserved: ["Unserved", "bad"], stranded: ["Stranded", "grave"],
  cancelled: ["Cancelled"], no_show: ["No-show", "warn"], refused: ["Refused"], closed: ["Closed"],
  suspended: ["Suspended"],
};
/** @type {Record<string, [string, string]>} */
const STATES = {
  down: ["Broken down", "grave"], rescue: ["Rescue", "rescue"], off: ["Off", "warn"],
  delayed: ["Delayed", "warn"], idle: ["Idle", ""],
};

/** @param {number} km */
export const distance = (km, digits = 1) => `${number(km * day().head.per_km, digits)} ${day().head.unit}`;

/** @param {number} amount */
export const money = (amount) => `${number(amount, 2)} ${day().head.currency}`;

/** @param {{rider: string | null, id: string}} trip */
export const nameOf = ({ rider, id }) => (rider ? `${rider} (${id})` : `Trip ${id}`);

/** @param {string} trip */
export const startDrag = (trip) => (/** @type {DragEvent} */ event) => {
  event.dataTransfer?.setData("text/x-jitney-trip", trip);
  state.dragging = true;
};

/** @param {Named} named */
export function tripLink({ trip, rider }, within = {}) {
  if (!trip) return nothing;
  return html`<button class="link" draggable=${day().caller.may_act} @dragstart=${startDrag(trip)}
    @click=${() => open({ vehicle: "", ...within, trip })}>${rider ? html`<bdi>${rider}</bdi> <small>${trip}</small>` : html`<bdi>Trip ${trip}</bdi>`}</button>`;
}

/** @param {string | null} vehicle */
export const vehicleLink = (vehicle) =>
  (vehicle ? html`<button class="link" @click=${() => open({ vehicle })}><bdi>${vehicle}</bdi></button>` : nothing);

/** @param {Lane} lane */
export function laneTags(lane) {
  const [words, tone] = lane.state ? STATES[lane.state] : [];
  return [
    words && tag(words, tone),
    lane.unseen && tag("Not seen", "warn"),
    lane.rental && tag("Rental"),
  ].filter(Boolean);
}

/** @param {Trip} trip */
export function tripTags(trip) {
  const [words, tone] = OUTCOMES[trip.outcome] ?? [label(trip.outcome)];
  const waits = trip.at_roadside && ["planned", "picked_up"].includes(trip.outcome);
  return html`${waits ? tag("At the roadside", "grave") : tag(words, tone)}
    ${trip.at_door ? tag("Driver at the door", "good") : nothing}
    ${trip.late_min ? tag(`${trip.late_min} min late`, "warn") : nothing}
    ${trip.wheelchairs ? tag("Wheelchair") : nothing} ${trip.pinned ? tag("Pinned") : nothing}`;
}

/** @param {Trip} trip */
export function promised(trip) {
  if (trip.promised_from) return span(trip.promised_from, trip.promised_until);
  return trip.pickup_time && !trip.awaits_call ? `asked for ${trip.pickup_time.slice(0, 5)}` : "";
}

/** @param {string | null} actual @param {string | null} expected */
const timeOf = (actual, expected) => (actual ? `${clock(actual)}, reported` : expected ? `expected ${clock(expected)}` : "");

/** @param {Trip} trip */
export const pickupTime = (trip) => timeOf(trip.at_roadside ? null : trip.actual_pickup_at, trip.expected_pickup_at);

/** @param {Trip} trip */
export const dropoffTime = (trip) => timeOf(trip.actual_dropoff_at, trip.expected_dropoff_at);

/** Those with no value are left out. @param {[string, unknown][]} pairs */
export const facts = (pairs) => html`<dl class="facts">
  ${pairs.map(([name, value]) => (value ? html`<dt>${name}</dt><dd>${value}</dd>` : nothing))}
</dl>`;

/** @param {{value?: unknown, fault?: string}} asked */
export function pending({ value, fault }) {
  if (fault) return html`<p class="box bad" role="alert">${fault}</p>`;
  return value ? nothing : html`<p class="empty">Loading…</p>`;
}

/** @param {string} name @param {unknown[]} heads @param {unknown} rows */
export const table = (name, heads, rows) => html`<div class="scroll" role="region" aria-label=${name} tabindex="0">
  <table><thead><tr>${heads.map((head) => html`<th scope="col">${head || html`<span class="unseen-text">Actions</span>`}</th>`)}</tr></thead>
  <tbody>${rows}</tbody></table>
</div>`;
