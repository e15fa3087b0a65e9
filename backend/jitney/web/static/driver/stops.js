// The stop that is next, and the rest of the list.
import { html, nothing, repeat } from "../shared/lit.js";
import { clock, party, phoneLink, span, tag, where } from "../shared/words.js";
import { isDoor } from "./day.js";
import { now } from "./store.js";

// The service takes a no-show from this long before the window opens.
const NO_SHOW_MS = 60_000;

export const nameOf = (/** @type {{rider: string | null, trip: string | null}} */ one) => one.rider ?? `Trip ${one.trip}`;
export const idOf = (/** @type {ListedStop} */ stop) => `${stop.kind} ${stop.trip}`;
const verbOf = (/** @type {ListedStop} */ stop) => (stop.kind === "dropoff" ? "Drop off" : stop.roadside ? "Collect at the roadside" : "Pick up");

/** @param {ListedStop} stop */
function due(stop) {
  if (stop.promised_from) return span(stop.promised_from, stop.promised_until);
  return stop.kind === "dropoff" && stop.appointment_at ? `By ${clock(stop.appointment_at)}` : clock(stop.expected_at);
}

/** The phone's own map program, by coordinates alone. @param {ListedStop} stop */
function navigation({ lat, lon }) {
  if (/iPhone|iPad|Macintosh/.test(navigator.userAgent)) return `maps://?daddr=${lat},${lon}&dirflg=d`;
  return `geo:${lat},${lon}?q=${lat},${lon}`;
}

/** @param {ListedStop} stop @param {string} title @param {(kind: string, words: string, stop: ListedStop) => void} report */
export function stopCard(stop, title, report) {
  const isPickup = stop.kind === "pickup";
  /** @type {(kind: string, words: string, look: string, off?: boolean) => unknown} */
  const button = (kind, words, look, off = false) => html`<button class=${look} ?disabled=${off} @click=${() => report(kind, words, stop)}>${words}</button>`;
  const tooEarly = Boolean(stop.promised_from && now() < Date.parse(stop.promised_from) - NO_SHOW_MS);
  return html`<section id="next" class="card ${stop.kind}" aria-labelledby="next-title">
    <p class="kicker"><span>${title}</span> ${stop.arrived ? tag("Arrived", "good") : nothing} ${stop.late_min ? tag(`${stop.late_min} min late`, "warn") : nothing}</p>
    <h2 id="next-title" tabindex="-1"><span class="verb">${verbOf(stop)}</span> <bdi>${nameOf(stop)}</bdi></h2>
    <p class="place"><bdi>${where(stop.address, stop.lat, stop.lon)}</bdi></p>
    <p class="due"><b>${due(stop)}</b> <small>${due(stop) === clock(stop.expected_at) ? "planned" : `planned ${clock(stop.expected_at)}`}${isPickup && stop.appointment_at ? `; appointment ${clock(stop.appointment_at)}` : ""}</small></p>
    <p>${tag(party(stop), stop.wheelchairs ? "rescue" : "")} ${stop.needs ? tag(stop.needs, "rescue") : nothing}</p>
    ${stop.notes ? html`<p class="box warn"><bdi>${stop.notes}</bdi></p>` : nothing}
    <p class="pair"><a class="button" href=${navigation(stop)} rel="noreferrer">Navigate</a>${phoneLink(stop.phone)}</p>
    <p class="pair">${button("arrived", "Arrived", stop.arrived ? "big" : "big primary", stop.arrived)}
      ${button(isPickup ? "picked_up" : "dropped_off", isPickup ? "Picked up" : "Dropped off", stop.arrived ? "big primary" : "big")}</p>
    ${isPickup && !stop.roadside ? html`<p class="pair">${button("no_show", "No-show", "danger", tooEarly)}
      ${tooEarly ? html`<small>Not before ${clock(stop.promised_from)}</small>` : nothing}</p>` : nothing}
  </section>`;
}

/** @param {ListedStop[]} stops @param {string[]} fresh @param {(stop: ListedStop) => void} [choose] */
export function stopList(stops, fresh, choose) {
  return html`<ol class="stops">${repeat(stops, (stop) => (isDoor(stop) ? idOf(stop) : stop.kind + stop.expected_at), (stop) => {
    if (!isDoor(stop)) return html`<li><div><b>${clock(stop.expected_at)}</b><span>${stop.kind === "break" ? `Break until ${clock(stop.until)}` : "End of the run"}</span></div></li>`;
    const words = html`<b>${clock(stop.expected_at)}</b><span>${verbOf(stop)} <b><bdi>${nameOf(stop)}</bdi></b>
      ${stop.wheelchairs ? tag("Wheelchair", "rescue") : nothing} ${fresh.includes(stop.trip ?? "") ? tag("New", "warn") : nothing}
      <small><bdi>${where(stop.address, stop.lat, stop.lon)}</bdi>${due(stop) === clock(stop.expected_at) ? "" : ` · ${due(stop)}`}</small></span>`;
    return html`<li>${choose ? html`<button @click=${() => choose(stop)}>${words}</button>` : html`<div>${words}</div>`}</li>`;
  })}</ol>`;
}
