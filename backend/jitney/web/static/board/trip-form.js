// The fields of a trip, which booking and editing share.
import { html, nothing } from "../shared/lit.js";
import { where } from "../shared/words.js";
import { addressField, endValues } from "./address.js";
import { input, select, tick } from "./forms.js";
import { limits } from "./move.js";

const WHEN = [["", "At a set time"], ["later", "Will call when ready"]];

export class TripForm {
  /** @type {Values} */
  draft = { seats: "1", wheelchairs: "0" };
  /** @type {End} */
  pickup = { address: "", place: null };
  /** @type {End} */
  dropoff = { address: "", place: null };
  #ends = [addressField("From", this.pickup), addressField("To", this.dropoff)];

  /** @param {Booked} trip */
  fill(trip) {
    const { rider, phone, notes, needs, seats, wheelchairs, taxi_fare, ride_alone, no_taxi } = trip;
    const texts = Object.entries({ rider, phone, notes, needs, seats, wheelchairs, taxi_fare, ride_alone, no_taxi });
    Object.assign(this.draft, Object.fromEntries(texts.map(([name, value]) => [name, value === null || value === false ? "" : String(value)])), {
      pickup_time: trip.pickup_time?.slice(0, 5) ?? "",
      appointment_time: trip.appointment_time?.slice(0, 5) ?? "",
      when: trip.awaits_call ? "later" : "",
    });
    for (const end of /** @type {const} */ (["pickup", "dropoff"])) {
      const place = [trip[`${end}_lat`], trip[`${end}_lon`]];
      Object.assign(this[end], { address: where(trip[`${end}_address`], place[0], place[1]), place });
    }
  }

  /** As the service takes them. @returns {Record<string, unknown>} */
  get values() {
    const { draft } = this, text = (/** @type {string} */ name) => draft[name]?.trim() || null;
    return {
      ...Object.fromEntries(["rider", "phone", "notes", "needs"].map((name) => [name, text(name)])),
      ...endValues("pickup", this.pickup),
      ...endValues("dropoff", this.dropoff),
      pickup_time: draft.when ? null : text("pickup_time"),
      appointment_time: draft.when ? null : text("appointment_time"),
      awaits_call: draft.when === "later",
      seats: Number(draft.seats),
      wheelchairs: Number(draft.wheelchairs),
      ride_alone: Boolean(draft.ride_alone),
      no_taxi: Boolean(draft.no_taxi),
      taxi_fare: draft.taxi_fare ? Number(draft.taxi_fare) : null,
    };
  }

  /** @param {{afterRider?: unknown, afterTimes?: unknown, isNew?: boolean}} more */
  view({ afterRider = nothing, afterTimes = nothing, isNew = false } = {}) {
    const into = this.draft, half = { into, half: true };
    const chairs = (/** @type {Event} */ { target }) => {
      // The one seat that a new form starts with is the rider's own.
      const { name, value } = /** @type {HTMLInputElement} */ (target);
      if (isNew && name === "wheelchairs" && value === "1" && into.seats === "1") into.seats = "0";
    };
    return html`
      ${input("Rider", "rider", half)} ${input("Phone", "phone", { ...half, type: "tel" })} ${afterRider}
      ${this.#ends.map((view) => view())}
      <div class="row">
        ${isNew ? input("Date", "date", { into, type: "date", required: true }) : nothing}
        ${select("When", "when", isNew ? [...WHEN, ["now", "Ready now"]] : WHEN, { into })}
        ${into.when ? nothing : html`
          ${input("Pick up at", "pickup_time", { into, type: "time", required: !into.appointment_time })}
          ${input("Or arrive by", "appointment_time", { into, type: "time" })}`}
      </div>
      <div class="row" @input=${chairs}>
        ${input("Wheelchairs", "wheelchairs", { into, type: "number", required: true })}
        ${input("Seats", "seats", { into, type: "number", required: true })}
        ${afterTimes}
      </div>
      ${input("Notes for the driver", "notes", { into })}
      <details><summary>Needs and taxis</summary><div class="fields">
        ${input("Needs", "needs", { ...half, hint: "such as lift" })}
        ${input("Taxi fare", "taxi_fare", { ...half, type: "number", step: "0.01" })}
        ${tick("Rides alone", "ride_alone", into)} ${tick("Never by taxi", "no_taxi", into)}
      </div></details>`;
  }
}

/**
 * What can be done about a trip that does not fit.
 * @param {string} why @param {Refusal} refusal @param {(time: string) => void} retry @param {() => void} force
 */
export function noRoom(why, { alternatives = [], price = [] }, retry, force) {
  return html`<div class="refusal" role="alert">
    <p class="box bad"><b>It does not fit.</b> ${why}</p>
    ${alternatives.length ? html`<p class="choices">Nearest times that do:
      ${[...alternatives].sort().map((at) => html`<button type="button" class="primary" @click=${() => retry(at)}>Take ${at.slice(11, 16)}</button>`)}</p>` : nothing}
    ${price.length ? html`${limits(price)}<p class="choices"><button type="button" class="danger" @click=${force}>Overrule the limit</button></p>` : nothing}
  </div>`;
}

/**
 * A trip's times, moved so that its pickup, or else its appointment, is at `at`.
 * @param {Values} draft @param {string} at
 */
export function retimed({ pickup_time, appointment_time }, at) {
  const time = at.slice(11, 16);
  if (!pickup_time && appointment_time) return { appointment_time: time };
  const ms = (/** @type {string} */ text) => Date.parse(`2000-01-02T${text}Z`);
  const later = pickup_time && appointment_time && new Date(ms(appointment_time) + ms(time) - ms(pickup_time));
  return { pickup_time: time, appointment_time: later ? later.toISOString().slice(11, 16) : "" };
}
