// Booking a trip with its return, and editing one.
import { Fault, faultOf, query, randomHex } from "../shared/api.js";
import { html, nothing } from "../shared/lit.js";
import { dayName, label, party, span, where } from "../shared/words.js";
import { announce, send } from "./acts.js";
import { endValues } from "./address.js";
import { nameOf } from "./bits.js";
import { ask, attempt, input, select } from "./forms.js";
import { call, day, redraw, remote } from "./state.js";
import { noRoom, retimed, TripForm } from "./trip-form.js";

const RETURNS = [["", "No return"], ["timed", "At a set time"], ["later", "Will call"]];
const MOST_EARLIER = 4;
const newId = () => `B${randomHex(4).toUpperCase()}`;

/** @param {{promised_from: string | null, promised_until: string | null}} promise */
const told = ({ promised_from: from, promised_until: until }) =>
  (from ? `pickup ${span(from, until)} on ${dayName(from)}` : "waits for the rider's call");

/** @param {unknown} error */
function lackOfRoom(error) {
  const fault = faultOf(error), { alternatives, price } = fault.refusal;
  if (!alternatives?.length && !price?.length) throw fault;
  return fault;
}

const showRefusal = () => requestAnimationFrame(() => {
  document.querySelector(".refusal")?.scrollIntoView({ block: "nearest" });
  /** @type {HTMLElement | null} */ (document.querySelector(".refusal .primary"))?.focus();
});

/** @param {Booked} [like] */
export function bookTrip(like) {
  const form = new TripForm(), { draft } = form;
  /** @type {ReturnType<typeof remote<Listing<Booked>>>} */
  const riders = remote(200);
  // One id for all of a caller's attempts at a ride, so that they count as one denial at most.
  const ids = [newId(), newId()];
  /** @type {Parameters<typeof announce>[1] & Parameters<typeof told>[0] | null} */
  let outward = null;
  /** @type {Fault | null} */
  let refused = null;
  let filledFor = like?.rider;
  if (like) form.fill(like);
  draft.date = day().head.date;

  function earlierTrips() {
    const q = draft.rider?.trim() || draft.phone?.trim() || "";
    if (q.length < 2 || draft.rider === filledFor) return nothing;
    const found = riders(`v1/search/riders?${query({ q, date: day().head.date })}`).value?.items ?? [];
    const unlike = new Map([...found].reverse().map((one) => [`${one.rider} ${one.pickup_lat} ${one.dropoff_lat}`, one]));
    const take = (/** @type {Booked} */ trip) => {
      form.fill(trip);
      filledFor = draft.rider;
      redraw();
      /** @type {HTMLElement | null} */ (document.querySelector("dialog [name=date]"))?.focus();
    };
    return html`<div class="suggested" role="group" aria-label="Earlier trips">
      ${found.filter((one) => [...unlike.values()].includes(one)).slice(0, MOST_EARLIER).map((one) => html`
        <button type="button" @click=${() => take(one)}><b><bdi>${one.rider}</bdi></b>
          <small>${one.service_date ? dayName(one.date) : "standing order"} ${one.awaits_call ? "will call" : (one.pickup_time ?? one.appointment_time)?.slice(0, 5)}, ${party(one)}</small><br>
          <bdi>${where(one.pickup_address, one.pickup_lat, one.pickup_lon)}</bdi> →
          <bdi>${where(one.dropoff_address, one.dropoff_lat, one.dropoff_lon)}</bdi></button>`)}
    </div>`;
  }

  async function book(force = false) {
    const name = nameOf({ rider: draft.rider, id: ids[0] }), { values } = form;
    refused = null;
    try {
      if (!outward) {
        const promise = await send("v1/trips", { ...values, id: ids[0], date: draft.date, will_call: draft.when === "now", force });
        announce(`Booked ${name}: ${told(promise)}.`, promise);
        [outward, force] = [promise, false];
      }
      if (!draft.back || !outward) return false;
      const back = await send("v1/trips", {
        ...Object.fromEntries(Object.entries(values).filter(([field]) => !/^(pickup|dropoff)_/.test(field))),
        ...endValues("pickup", form.dropoff),
        ...endValues("dropoff", form.pickup),
        id: ids[1],
        date: draft.back_date ?? draft.date,
        appointment_time: null,
        awaits_call: draft.back === "later",
        pickup_time: draft.back === "later" ? null : draft.back_time,
        force,
      });
      announce(`Booked ${name}: ${told(outward)}. Return ${ids[1]}: ${told(back)}.`, outward, back);
      return false;
    } catch (error) {
      refused = lackOfRoom(error);
      showRefusal();
      return true;
    }
  }

  /** @param {string} at */
  function retry(at) {
    const date = at.slice(0, 10);
    Object.assign(draft, outward ? { back_date: date, back_time: at.slice(11, 16) } : { ...retimed(draft, at), date, when: "" });
    attempt(dialog, book);
  }

  const returnFields = () => html`${select("Return", "back", RETURNS, { into: draft })}
    ${draft.back === "timed" ? input("Return pickup at", "back_time", { into: draft, type: "time", required: true }) : nothing}`;

  /** @type {Dialog} */
  const dialog = {
    title: "Book a trip",
    kind: "wide",
    body: () => html`
      ${outward ? html`<p class="box good"><b>The outward trip is booked:</b> ${told(outward)}. Its return is not.</p>
        <div class="row">${returnFields()}</div>` : form.view({ isNew: true, afterRider: earlierTrips(), afterTimes: returnFields() })}
      ${refused ? noRoom(refused.message, refused.refusal, retry, () => attempt(dialog, () => book(true))) : nothing}`,
    verb: () => (outward ? (draft.back ? "Book the return" : "Finish") : "Book"),
    submit: () => book(),
  };
  ask(dialog);
}

/** @param {Trip} trip */
export function editTrip(trip) {
  const form = new TripForm();
  form.fill(trip);
  let { edition } = trip, base = form.values;
  /** @type {Fault | null} */
  let refused = null;

  /** @param {Record<string, unknown>} values @param {Record<string, unknown>} from */
  function differing(values, from) {
    const names = Object.keys(values).filter((name) => values[name] !== from[name]);
    const twin = (/** @type {string} */ name) => name.replace(/_(lat|lon)$/, (axis) => (axis === "_lat" ? "_lon" : "_lat"));
    return Object.fromEntries([...names, ...names.map(twin)].map((name) => [name, values[name]]));
  }

  /** Takes in another's change, keeps this form's own on top, and says what theirs was. */
  async function catchUp() {
    /** @type {Trip[]} */
    const [fresh] = (await call(`v1/search?${query({ trip: trip.id, date: trip.service_date })}`)).items;
    const [mine, theirs] = [differing(form.values, base), new TripForm()];
    theirs.fill(fresh);
    const said = Object.entries(differing(theirs.values, base)).map(([name, value]) =>
      `${label(name).toLowerCase()} is now ${value ?? "empty"}${name in mine ? " (yours would replace it)" : ""}`);
    const moved = /** @type {const} */ (["pickup", "dropoff"]).filter((end) => `${end}_address` in mine || `${end}_lat` in mine);
    const ends = moved.map((end) => ({ ...form[end] }));
    form.fill({ ...fresh, ...mine });
    moved.forEach((end, index) => Object.assign(form[end], ends[index]));
    [edition, base] = [fresh.edition, theirs.values];
    return new Fault(`Not saved: someone else has just changed this trip. ${said.length ? `Its ${said.join("; ")}. ` : ""}Check the form, and save again.`, 409);
  }

  async function save(force = false) {
    refused = null;
    const path = `v1/trips/${trip.service_date}/${encodeURIComponent(trip.id).replaceAll(".", "%2E")}`;
    const change = differing(form.values, base);
    if (!Object.keys(change).length) return false;
    try {
      const promise = await send(path, { ...change, edition, force }, "PATCH");
      announce(`Changed ${nameOf(trip)}${promise.promised_from ? `: ${told(promise)}` : ""}.`, promise);
      return false;
    } catch (error) {
      if (faultOf(error).refusal.code === "changed_meanwhile") throw await catchUp();
      refused = lackOfRoom(error);
      showRefusal();
      return true;
    }
  }

  /** @param {string} at */
  function retry(at) {
    Object.assign(form.draft, retimed(form.draft, at));
    attempt(dialog, save);
  }

  /** @type {Dialog} */
  const dialog = {
    title: `Edit ${nameOf(trip)}`,
    kind: "wide",
    body: () => html`${form.view()}
      ${refused ? noRoom(refused.message, refused.refusal, retry, () => attempt(dialog, () => save(true))) : nothing}`,
    verb: () => "Save",
    submit: () => save(),
  };
  ask(dialog);
}
