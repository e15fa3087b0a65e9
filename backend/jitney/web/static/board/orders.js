// The short forms: reports, and orders for a trip, a vehicle, the day or the calendar.
import { Fault, faultOf, query } from "../shared/api.js";
import { html } from "../shared/lit.js";
import { addDays, dayName, plural } from "../shared/words.js";
import { announce, atOnce, send } from "./acts.js";
import { nameOf } from "./bits.js";
import { ask, input, instantOf, numberOf, select, whenField } from "./forms.js";
import { call, day, state } from "./state.js";

/**
 * @param {string} title
 * @param {string} verb
 * @param {() => unknown} body
 * @param {(values: Values) => [done: string, event: object]} said
 */
function eventForm(title, verb, body, said, deliver = (/** @type {object} */ event) => send("v1/events", event)) {
  ask({
    title,
    body,
    verb: () => verb,
    async submit(values) {
      const [done, event] = said(values);
      announce(done, await deliver(event));
    },
  });
}

/** @type {Record<string, [title: string, done: string]>} */
const OF_A_TRIP = {
  arrived: ["Driver arrived", "the driver is at the door"],
  picked_up: ["Picked up", "picked up"],
  dropped_off: ["Dropped off", "dropped off"],
  no_show: ["No-show", "recorded as a no-show"],
  cancellation: ["Cancel the trip", "cancelled"],
  ready: ["Rider is ready", "ready for pickup"],
  by_taxi: ["Send by taxi", "goes by taxi"],
  taxi_ordered: ["Taxi ordered", "the taxi is ordered"],
  taxi_done: ["Taxi done", "the taxi ride is done"],
};
const BY_A_VEHICLE = ["arrived", "picked_up", "dropped_off"];
// These say what happened at the door, whatever has been ordered meanwhile.
const FACTS = [...BY_A_VEHICLE, "no_show"];

/** @param {string} kind */
export const titleOf = (kind) => OF_A_TRIP[kind][0];

const fleet = () => day().fleet.map((vehicle) => [vehicle]);

/** @param {string} kind @param {Trip} trip */
export function reportTrip(kind, trip) {
  const [title, done] = OF_A_TRIP[kind], { head } = day();
  const value = trip.vehicle ?? "";
  eventForm(`${title}: ${nameOf(trip)}`, kind === "cancellation" ? title : "Record it", () => [
    whenField(),
    BY_A_VEHICLE.includes(kind) ? select("Vehicle", "vehicle", [[""], ...fleet()], { value, required: true }) : "",
    kind.includes("taxi") ? input("Fare", "fare", { type: "number", step: "0.01", hint: `${head.currency}; leave empty for the trip's own or the tariff` }) : "",
  ], ({ at, vehicle, fare }) => [
    `${nameOf(trip)}: ${done}.`,
    { kind, ...about(trip), at: instantOf(at, head), vehicle, fare: numberOf(fare) },
  ], FACTS.includes(kind) ? undefined : ordering(trip));
}

/** @param {Trip} trip */
export const about = (trip) => ({ trip: trip.id, date: trip.service_date, ride_date: trip.date });

/**
 * Sends orders for a trip as it was shown. One that meets another dispatcher's is refused once.
 * @param {Trip} trip
 */
export function ordering(trip) {
  let { last_order } = trip;
  return async (/** @type {object} */ order) => {
    try {
      return await send("v1/events", { ...order, last_order });
    } catch (error) {
      const { refusal, message } = faultOf(error);
      if (refusal.code !== "changed_meanwhile") throw error;
      [{ last_order }] = (await call(`v1/search?${query({ trip: trip.id, date: trip.service_date })}`)).items;
      throw new Fault(`Not done: ${message}. If you still mean it, send it again.`, 409);
    }
  };
}

/** @param {string} kind @param {Trip} trip @param {string} done */
export const orderAtOnce = (kind, trip, done, more = {}) =>
  atOnce(async () => announce(`${nameOf(trip)}: ${done}.`, await ordering(trip)({ kind, ...about(trip), ...more })));

/** @type {Record<string, [title: string, done: string, fields: () => unknown]>} */
const OF_A_VEHICLE = {
  breakdown: ["Breakdown", "has broken down", () => [
    input("Cause", "cause", { hint: "optional; kept for good, so name no rider" }),
    input("Where", "address", { hint: "optional address; by default, where it should be" }),
  ]],
  back_in_service: ["Back in service", "is back in service", () =>
    input("Where", "address", { hint: "optional address; by default, where it stopped" })],
  delay: ["Delay", "is delayed", () => input("Minutes", "minutes", { type: "number", required: true })],
  position: ["Position", "is placed", () => input("Where", "address", { required: true, hint: "an address" })],
  pull_out: ["Pull-out", "has pulled out", () => odometer()],
  pull_in: ["Pull-in", "has pulled in", () => odometer()],
};
const odometer = () => input("Odometer", "odometer", { type: "number", step: "any", hint: `${day().head.unit}; optional` });

/** @param {string} kind */
export function reportVehicle(kind, value = state.vehicle) {
  const [title, done, fields] = OF_A_VEHICLE[kind], { head } = day(), vehicles = fleet();
  eventForm(title, "Record it", () => [
    select("Vehicle", "vehicle", [[""], ...vehicles], { value, required: true }), fields(), whenField(),
  ], ({ at, minutes, odometer, ...rest }) => [
    `${rest.vehicle} ${done}${minutes ? ` by ${minutes} min` : ""}.`,
    { kind, ...rest, date: head.date, at: instantOf(at, head), minutes: numberOf(minutes), odometer: numberOf(odometer) },
  ]);
}

export function takeOff(value = "") {
  const { head: { date }, clock } = day();
  eventForm("Take a vehicle off", "Take it off", () => [
    input("Vehicle", "vehicle", { value, required: true, choices: day().fleet }),
    input("From", "from", { type: "datetime-local", value: date > clock.today ? `${date}T00:00` : "", hint: "leave empty for now" }),
    input("Until", "until", { type: "datetime-local", value: `${date}T23:59`, required: true }),
  ], (values) => [`${values.vehicle} is off until ${dayName(values.until)} ${values.until.slice(11)}.`, { kind: "vehicle_off", ...values }]);
}

/** @param {"closure" | "suspension"} kind */
export function stopTrips(kind, rider = "") {
  const date = { type: "date", value: day().head.date, required: true, half: true };
  const closes = kind === "closure";
  eventForm(closes ? "Close" : "Suspend a rider's trips", closes ? "Close on these days" : "Suspend", () => [
    closes ? input("Place", "place", { hint: "an address; leave empty for the whole service" }) : input("Rider", "rider", { value: rider, required: true }),
    input("First day", "from", date),
    input("Last day", "until", date),
  ], (values) => [
    `${closes ? `${values.place ?? "The service"} is closed` : `The trips of ${values.rider} are suspended`} ${values.from === values.until ? "on" : `from ${dayName(values.from)} to`} ${dayName(values.until)}.`,
    { kind, ...values },
  ]);
}

/** @param {Span} span @param {string} what */
export function shorten(span, what) {
  const type = span.vehicle ? "datetime-local" : "date";
  const [from, until] = span.vehicle ? [span.starts_at, span.ends_at].map((at) => at?.slice(0, 16)) : [span.first_date, span.last_date];
  eventForm(`Shorten: ${what}`, "Shorten", () => [
    input("From", "from", { type, value: from, required: true }),
    input("Until", "until", { type, value: until, required: true }),
  ], (values) => [`Shortened: ${what}.`, {
    kind: "span_shortened", event: span.id,
    from: values.from === from ? undefined : values.from, until: values.until,
  }]);
}

export function planDay() {
  const { head: { date, booked, plan }, clock } = day();
  ask({
    title: `Plan ${dayName(date)}`,
    verb: () => "Start planning",
    body: () => html`
      <p>${plural(booked, "trip")} booked. ${plan ? "Promises and stops already made are kept, but drivers' lists may change. This cannot be undone." : ""}
        ${date === addDays(clock.today, 1) && !plan ? "Tomorrow is also planned by itself each evening." : ""}</p>
      ${input("Seconds to search", "seconds", { type: "number", step: "any", hint: "leave empty for the usual" })}`,
    async submit({ seconds }) {
      const job = await call("v1/jobs", { body: { date, seconds: numberOf(seconds) } });
      announce(`Planning ${dayName(date)}.`, { job: job.id });
    },
  });
}
