// The side of the day: one trip, one vehicle or a search's results, and under that the map.
import { html, nothing, repeat, svg } from "../shared/lit.js";
import { clock, party, phoneLink, plural, span, tag, where } from "../shared/words.js";
import { distance, dropoffTime, facts, laneTags, money, pickupTime, promised, tripLink, tripTags, vehicleLink } from "./bits.js";
import { bookTrip, editTrip } from "./booking.js";
import { driverLink, setHours } from "./fleet.js";
import { action } from "./forms.js";
import { logView } from "./log.js";
import { at, pointOf } from "./map.js";
import { moveTrip } from "./move.js";
import { orderAtOnce, reportTrip, reportVehicle, stopTrips, takeOff, titleOf } from "./orders.js";
import { results } from "./search.js";
import { day, look, open, state } from "./state.js";

const ON_THE_BOOKS = ["awaiting_plan", "planned", "picked_up", "will_call", "unserved", "stranded", "by_taxi"];
const MOST_LABELLED = 60;
/** @type {Record<string, string>} */
const STOPS = { start: "Sets out", end: "Finishes", break: "Break", breakdown: "Breakdown", handover: "Left at the roadside", pickup: "Pick up", dropoff: "Drop off" };

/** Those that its outcome allows, the likeliest first. @param {Trip} trip */
function tripActions(trip) {
  const { outcome, vehicle, taxi } = trip;
  const report = (/** @type {string} */ kind, look = "") => action(titleOf(kind), () => reportTrip(kind, trip), look);
  const isOpen = ON_THE_BOOKS.includes(outcome), aboard = outcome === "picked_up" && !trip.at_roadside;
  const byFleet = isOpen && !taxi && !["will_call", "awaiting_plan"].includes(outcome);
  const placeable = isOpen && !aboard && outcome !== "will_call";
  const groups = [[
    outcome === "will_call" && report("ready", "primary"),
    taxi === "planned" && report("taxi_ordered", "primary"),
    taxi && taxi !== "done" && report("taxi_done"),
    byFleet && vehicle && !trip.at_door && report("arrived"),
    (outcome === "no_show" || (byFleet && !aboard)) && report("picked_up"),
    byFleet && report("dropped_off"),
    byFleet && vehicle && !trip.actual_pickup_at && report("no_show"),
  ], [
    isOpen && action("Edit", () => editTrip(trip)),
    placeable && taxi !== "ordered" && action("Move", () => moveTrip(trip)),
    placeable && vehicle && (trip.pinned ? action("Unpin", orderAtOnce("unpin", trip, "unpinned"))
      : action("Pin", orderAtOnce("pin", trip, `pinned to ${vehicle}`, { vehicle }))),
    placeable && (taxi ? action("Take back from taxi", orderAtOnce("taxi_taken_back", trip, "taken back from the taxi")) : !trip.no_taxi && report("by_taxi")),
    action("Book again", () => bookTrip(trip)),
    trip.rider && action("Suspend rider", () => stopTrips("suspension", trip.rider ?? "")),
    isOpen && !aboard && report("cancellation", "danger"),
  ]];
  return groups.map((group) => html`<p class="choices">${group.filter(Boolean)}</p>`);
}

/** @param {NonNullable<Parts["trip"]>} part */
function tripView({ card: trip, log }) {
  return html`<p>${tripTags(trip)}</p>
    ${trip.reason_detail && trip.outcome !== "cancelled" ? html`<p class="box bad">${trip.reason_detail}</p>` : nothing}
    ${facts([
      ["Vehicle", trip.vehicle && html`${vehicleLink(trip.vehicle)} <bdi>${trip.driver}</bdi>`],
      ["Taxi", trip.taxi && `${{ planned: "To be ordered", ordered: "Ordered", done: "Done" }[trip.taxi]}, ${money(trip.taxi_cost ?? 0)}`],
      ["Promised", promised(trip)],
      [trip.at_roadside ? "Rescue" : "Pickup", html`<b>${pickupTime(trip)}</b> <bdi class="line">${trip.at_roadside ? "At the roadside" : where(trip.pickup_address, trip.pickup_lat, trip.pickup_lon)}</bdi>`],
      ["Drop-off", html`<b>${dropoffTime(trip)}</b> <bdi class="line">${where(trip.dropoff_address, trip.dropoff_lat, trip.dropoff_lon)}</bdi>`],
      ["Arrive by", trip.appointment_time?.slice(0, 5)],
      ["Phone", trip.phone && phoneLink(trip.phone)],
      ["Party", [party(trip), trip.needs, trip.ride_alone && "rides alone", trip.no_taxi && "never by taxi"].filter(Boolean).join(", ")],
      ["Notes", trip.notes],
    ])}
    ${tripActions(trip)}
    ${log.length ? html`<h3>History</h3>${logView(log, { withTrips: false })}` : nothing}`;
}

/** @param {ListedStop} stop */
function stopView(stop) {
  const due = stop.kind === "pickup" ? stop.promised_from && span(stop.promised_from, stop.promised_until)
    : stop.kind === "dropoff" ? stop.appointment_at && `by ${clock(stop.appointment_at)}` : stop.until && `until ${clock(stop.until)}`;
  const atDoor = ["pickup", "dropoff"].includes(stop.kind);
  return html`<li class=${stop.done ? "done" : ""}>
    <span class="time"><b>${clock(stop.expected_at)}</b></span>
    <span class="grow">${stop.roadside ? "Rescue" : STOPS[stop.kind]} ${tripLink(stop, { vehicle: state.vehicle })}
      ${stop.done ? (stop.event ? tag("Done", "good") : nothing) : stop.arrived ? tag("At the door", "good") : nothing}
      ${stop.late_min ? tag(`${stop.late_min} min late`, "warn") : nothing} ${stop.wheelchairs && atDoor ? tag("Wheelchair") : nothing}
      ${atDoor ? html`<bdi class="quiet line">${where(stop.address, stop.lat, stop.lon)}</bdi>` : nothing}
      ${stop.kind === "pickup" && stop.notes ? html`<bdi class="line note">${stop.notes}</bdi>` : nothing}</span>
    <small class="time">${due}</small>
  </li>`;
}

/** @param {NonNullable<Parts["vehicle"]>} part */
function vehicleView({ lane, list, log }) {
  const { vehicle } = lane, report = (/** @type {string} */ words, /** @type {string} */ kind, look = "") => action(words, () => reportVehicle(kind, vehicle), look);
  const seen = lane.unseen ? `Has not seen ${list.seen_at ? plural(list.changes.length, "change") : "the list"}`
    : list.seen_at ? `Saw the list at ${clock(list.seen_at)}` : "Has a link";
  const stopped = ["down", "off"].includes(lane.state ?? "");
  return html`<p>${laneTags(lane).map((one) => html`${one} `)}</p>
    ${facts([
      ["Driver", lane.drivers.join(", ")],
      ["Shift", lane.shifts.map(([from, until]) => span(from, until)).join(", ")],
      ["Work", `${plural(lane.trips, "trip")}, ${distance(lane.distance_km)}`],
      ["Phone", lane.linked && seen],
    ])}
    <p class="choices">
      ${stopped ? report("Back in service", "back_in_service", "primary") : [report("Breakdown", "breakdown", "danger"), report("Delay", "delay"), report("Position", "position")]}
      ${list.pull === "pull_out" ? report("Pull-in", "pull_in") : report("Pull-out", "pull_out")}
      ${action("Take off", () => takeOff(vehicle))} ${action("Hours", () => setHours(vehicle, lane.shifts[0]?.map(clock)))}
      ${action("Driver's link", () => driverLink(vehicle))}
    </p>
    <h3>Stops</h3>
    ${list.stops.length ? html`<ol id="stops" class="rows">${repeat(list.stops, (stop, index) => stop.mark ?? index, stopView)}</ol>` : html`<p class="empty">It has no work.</p>`}
    ${log.length ? html`<h3>History</h3>${logView(log)}` : nothing}`;
}

/** One step back: from a trip to the vehicle or the search that led to it. */
export function closeDetail() {
  look(state.trip ? { trip: "" } : state.vehicle ? { vehicle: "" } : { sought: "" })
    .then(() => document.querySelector(/** @type {"input"} */ ("#detail-title, #find"))?.focus());
}

export function detail() {
  const { trip, vehicle } = day();
  const [title, body] = state.trip && trip ? [html`<bdi>${trip.card.rider ?? "Trip"}</bdi> <small>${trip.card.id}</small>`, tripView(trip)]
    : state.vehicle && vehicle ? [html`Vehicle <bdi>${vehicle.lane.vehicle}</bdi>`, vehicleView(vehicle)]
    : state.sought.trim() ? ["Search", results()] : [];
  if (!title) return nothing;
  return html`<section id="detail" class="card" aria-labelledby="detail-title">
    <header><h2 id="detail-title" tabindex="-1">${title}</h2>
      <span class="tools"><button class="small" aria-label="Close the panel" @click=${closeDetail}>×</button></span></header>
    <div class="scroll padded" tabindex="0" role="group" aria-label="Details">${body}</div>
  </section>`;
}

/** @param {number} pixel */
function layers(pixel) {
  const parts = day(), { route, positions, ground, fleet } = parts, trip = state.trip ? parts.trip?.card : null;
  const labelled = positions.length <= MOST_LABELLED;
  const ends = trip ? /** @type {const} */ ([["From", trip.pickup_lat, trip.pickup_lon], ["To", trip.dropoff_lat, trip.dropoff_lon]]) : [];
  return svg`
    <g class=${route ? "faint" : ""}>${fleet.slice(state.rows.first, state.rows.first + state.rows.count).map((vehicle) =>
      svg`<path class="route c${parts[`lane ${vehicle}`]?.colour}" d=${parts[`path ${vehicle}`] ?? ""}/>`)}</g>
    ${route ? svg`<g class="whole c${route.colour}"><path class="past" d=${route.past}/><path d=${route.ahead}/>
      ${route.stops.map(([kind, ...point]) => svg`<circle class=${kind} r="3.5" transform=${at(point, pixel)}/>`)}</g>` : nothing}
    ${repeat(positions, ([vehicle]) => vehicle, ([vehicle, colour, x, y, how]) => svg`
      <g class="vehicle c${colour} ${how}" transform=${at([x, y], pixel)} @click=${() => open({ vehicle })}>
        <title>${vehicle}: ${{ heard: "as last reported", planned: "where the plan has it", down: "broken down" }[how]}</title>
        <circle r=${labelled || how === "down" ? 7 : 3.5}/>${labelled || vehicle === route?.vehicle ? svg`<text x="10">${vehicle}</text>` : nothing}
      </g>`)}
    ${ends.map(([name, ...place]) => svg`<g class="end" transform=${at(pointOf(ground, place), pixel)}><circle r="5"/><text x="-8">${name}</text></g>`)}`;
}

/** It shows the chosen trip or route, and otherwise the whole service. */
export function map() {
  const { ground, trip, route } = day(), card = state.trip ? trip?.card : null;
  const [name, focus] = card ? [`Map of trip ${card.id}`, [[card.pickup_lat, card.pickup_lon], [card.dropoff_lat, card.dropoff_lon]].map((place) => pointOf(ground, place))]
    : route ? [`Map of ${route.vehicle}`, route.stops.map(([, ...point]) => point)] : ["Map of the vehicles", []];
  return html`<section id="map" class="card" aria-label="Map">
    <jitney-map .scene=${{ ground, layers, name, focus }} @view=${(/** @type {CustomEvent} */ event) => look({ box: event.detail })}></jitney-map>
  </section>`;
}
