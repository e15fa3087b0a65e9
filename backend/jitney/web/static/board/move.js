// Moving or pinning a trip. Its price is shown before anything is ordered.
import { faultOf } from "../shared/api.js";
import { html, nothing } from "../shared/lit.js";
import { capital, clock, signed } from "../shared/words.js";
import { announce } from "./acts.js";
import { facts, nameOf, promised } from "./bits.js";
import { ask, select, tick } from "./forms.js";
import { about, ordering } from "./orders.js";
import { call, day, redraw } from "./state.js";

/** @typedef {{price: Limit[], pickup_at: string, extra_km: number, extra_cost: number, currency: string}} Price */

/** @param {Limit[]} price */
export const limits = (price) => html`<div class="box warn"><b>This breaks a limit:</b>
  <ul>${price.map((limit) => html`<li>${capital(limit.detail)}.</li>`)}</ul></div>`;

/** @param {Trip} trip */
export function moveTrip(trip, vehicle = "") {
  /** @type {Values} */
  const draft = { vehicle, pin: trip.pinned ? "true" : "" };
  const others = day().fleet.filter((one) => one !== trip.vehicle).map((one) => [one]);
  /** @type {{vehicle: string, price?: Price, fault?: string}} */
  let quote = { vehicle: "" };
  const send = ordering(trip);

  async function askPrice() {
    const mine = quote = { vehicle: draft.vehicle };
    const body = { kind: "move", ...about(trip), vehicle: draft.vehicle };
    const answer = await call("v1/prices", { body }).then((price) => ({ price }), (error) => ({ fault: faultOf(error).message }));
    Object.assign(mine, answer);
    redraw();
  }

  function priceView() {
    if (!draft.vehicle) return nothing;
    if (quote.vehicle !== draft.vehicle) askPrice();
    if (quote.fault) return html`<p class="box bad">${quote.fault}</p>`;
    if (!quote.price) return html`<p class="quiet">Working out the price…</p>`;
    const { price, pickup_at, extra_km, extra_cost, currency } = quote.price, { unit, per_km } = day().head;
    return html`${facts([
      ["Pickup", `${clock(pickup_at)}${promised(trip) && ` (${trip.promised_from ? "promised " : ""}${promised(trip)})`}`],
      ["Distance", `${signed(extra_km * per_km, 1)} ${unit}`],
      ["Cost", `${signed(extra_cost, 2)} ${currency}`],
    ])}${price.length ? limits(price) : html`<p class="box good">Nobody is made late.</p>`}`;
  }

  ask({
    title: `Move ${nameOf(trip)}${trip.vehicle ? ` from ${trip.vehicle}` : ""}`,
    body: () => html`
      ${select("To vehicle", "vehicle", [[""], ...others], { into: draft, required: true })}
      <div id="price" aria-live="polite">${priceView()}</div>
      ${tick("Pin it there, so that no re-route moves it again", "pin", draft)}`,
    verb: () => (quote.price && quote.vehicle === draft.vehicle ? (quote.price.price.length ? "Move anyway" : "Move") : ""),
    async submit() {
      const force = Boolean(quote.price?.price.length);
      const order = { kind: draft.pin ? "pin" : "move", ...about(trip), vehicle: draft.vehicle, force };
      // If the day has moved on since the price was shown, the refusal comes with a new one.
      const answer = await send(order).catch((error) => {
        askPrice();
        throw error;
      });
      announce(`${nameOf(trip)}: ${draft.pin || force ? "pinned" : "moved"} to ${draft.vehicle}.`, answer);
    },
  });
}
