// "Where is my ride?", and the list of all the day's trips.
import { query } from "../shared/api.js";
import { html, live, nothing, repeat } from "../shared/lit.js";
import { dayName, number, phoneLink, plural, where } from "../shared/words.js";
import { dropoffTime, facts, OUTCOMES, pending, pickupTime, promised, table, tripLink, tripTags, vehicleLink } from "./bits.js";
import { select } from "./forms.js";
import { day, open, redraw, remote, state } from "./state.js";

const MOST_FOUND = 20, MOST_BESIDE = 6, PAGE = 100;
/** @type {ReturnType<typeof remote<Listing<Trip>>>[]} */
const [found, listed] = [remote(150), remote()];
/** @type {ReturnType<typeof remote<Listing<Booked>>>} */
const otherDays = remote(400);
/** @type {Values} */
const filter = { outcome: "" };
let paging = { of: "", after: 0 };

export function searchField() {
  const typed = (/** @type {Event} */ { target }) => {
    Object.assign(state, { sought: /** @type {HTMLInputElement} */ (target).value, trip: "", vehicle: "" });
    if (location.hash !== "#trips") location.hash = "";
    redraw();
  };
  const enter = (/** @type {KeyboardEvent} */ { key }) => {
    if (key === "Enter") /** @type {HTMLElement | null} */ (document.querySelector("#detail .link, #trips .link"))?.focus();
  };
  return html`<input id="find" type="search" maxlength="200" placeholder="Rider, phone, trip or vehicle" autocomplete="off"
    aria-label="Find a rider, phone number, trip or vehicle" .value=${live(state.sought)} @input=${typed} @keyup=${enter}>`;
}

/** @param {Trip} trip */
const result = (trip) => html`<li>
  <p>${tripLink({ trip: trip.id, rider: trip.rider })} ${tripTags(trip)}</p>
  <p class="quiet"><bdi>${where(trip.pickup_address, trip.pickup_lat, trip.pickup_lon)}</bdi> →
    <bdi>${where(trip.dropoff_address, trip.dropoff_lat, trip.dropoff_lon)}</bdi></p>
  ${facts([
    ["Vehicle", trip.vehicle && html`${vehicleLink(trip.vehicle)} <bdi>${trip.driver}</bdi>`],
    ["Promised", promised(trip)],
    [trip.at_roadside ? "Rescue" : "Pickup", pickupTime(trip) && html`<b>${pickupTime(trip)}</b>`],
    ["Drop-off", dropoffTime(trip)],
    ["Phone", trip.phone && phoneLink(trip.phone)],
  ])}
</li>`;

export function results() {
  const { head: { date }, clock, fleet } = day(), q = state.sought.trim();
  const asked = found(`v1/search?${query({ q, date, limit: MOST_FOUND })}`, clock.events);
  const { items = [], count = 0 } = asked.value ?? {};
  const vehicles = fleet.filter((one) => one.toLowerCase().includes(q.toLowerCase())).slice(0, MOST_BESIDE);
  const riders = q.length > 1 ? (otherDays(`v1/search/riders?${query({ q, date })}`).value?.items ?? []) : [];
  const coming = riders.filter((one) => (one.service_date ?? "") > date).reverse().slice(0, MOST_BESIDE);
  return html`${pending(asked)}
    <p class="quiet" role="status">${asked.value ? `${count ? plural(count, "trip") : "No such trip"} on ${dayName(date)}${count > items.length ? `; the first ${items.length} are shown` : ""}.` : ""}</p>
    ${vehicles.length ? html`<p class="choices">Vehicles: ${vehicles.map(vehicleLink)}</p>` : nothing}
    <ul class="results">${repeat(items, (trip) => trip.id, result)}</ul>
    ${coming.length ? html`<h3>On later days</h3><ul class="rows">${coming.map((one) => html`<li><span class="grow">
      <button class="link" @click=${() => open({ date: one.service_date ?? "", trip: one.id })}><bdi>${one.rider}</bdi> <small>${one.id}</small></button></span>
      ${dayName(one.date)} ${(one.pickup_time ?? one.appointment_time)?.slice(0, 5)}</li>`)}</ul>` : nothing}`;
}

export function tripsView() {
  const { head: { date }, clock } = day(), of = query({ date, q: state.sought, ...filter });
  if (paging.of !== of) paging = { of, after: 0 };
  const asked = listed(`v1/search?${of}&limit=${PAGE}&after=${paging.after}`, clock.events);
  const { items = [], count = 0, next } = asked.value ?? {};
  const turn = (/** @type {number} */ by) => () => {
    paging.after += by;
    redraw();
  };
  return html`<section id="trips" class="card page" aria-labelledby="trips-title">
    <header><h2 id="trips-title">Trips of ${dayName(date)}</h2>
      <small role="status">${count > PAGE ? `${number(paging.after + 1)} to ${number(paging.after + items.length)} of ` : ""}${plural(count, "trip")}${state.sought ? " that match the search" : ""}</small>
      <span class="tools">${select("Show", "outcome", [["", "All"], ...Object.entries(OUTCOMES).map(([id, [words]]) => [id, words])], { into: filter })}
        ${count > PAGE ? html`<button ?disabled=${!paging.after} @click=${turn(-PAGE)}>Previous</button><button ?disabled=${!next} @click=${turn(PAGE)}>Next</button>` : nothing}</span></header>
    ${pending(asked)}
    ${table("Trips", ["Rider", "Status", "Vehicle", "Promised", "Pickup", "Drop-off", "From", "To", "Phone"], repeat(items, (trip) => trip.id, (trip) => html`<tr>
      <td>${tripLink({ trip: trip.id, rider: trip.rider })}</td><td>${tripTags(trip)}</td><td>${vehicleLink(trip.vehicle)}</td>
      <td class="time">${promised(trip)}</td><td class="time">${pickupTime(trip)}</td><td class="time">${dropoffTime(trip)}</td>
      <td><bdi>${where(trip.pickup_address, trip.pickup_lat, trip.pickup_lon)}</bdi></td>
      <td><bdi>${where(trip.dropoff_address, trip.dropoff_lat, trip.dropoff_lon)}</bdi></td><td>${phoneLink(trip.phone)}</td>
    </tr>`))}
  </section>`;
}
