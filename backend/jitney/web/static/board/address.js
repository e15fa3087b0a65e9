// Entering a place: by address, as coordinates, or by pointing at the map.
import { query } from "../shared/api.js";
import { html, live, nothing, svg } from "../shared/lit.js";
import { capital } from "../shared/words.js";
import { at, pointOf } from "./map.js";
import { day, redraw, remote } from "./state.js";

const TYPING_MS = 200, MOST_SUGGESTED = 5;

/** @param {string} text */
export function coordinates(text) {
  const found = /^\s*(-?\d{1,2}\.\d+)[\s,;]+(-?\d{1,3}\.\d+)\s*$/.exec(text);
  return found && [Number(found[1]), Number(found[2])];
}

/** @param {number[] | null} place @param {(place: number[]) => void} choose */
export function picker(place, choose, near = place) {
  const { ground } = day(), point = place && pointOf(ground, place);
  const layers = (/** @type {number} */ pixel) => (point ? svg`<circle class="picked" r="8" transform=${at(point, pixel)}/>` : nothing);
  const pick = (/** @type {CustomEvent} */ { detail }) => {
    choose(detail);
    redraw();
  };
  const typed = (/** @type {Event} */ { target }) => {
    const found = coordinates(/** @type {HTMLInputElement} */ (target).value);
    if (found) pick(new CustomEvent("pick", { detail: found }));
  };
  return html`<div class="picker">
    <jitney-map .scene=${{ ground, layers, picks: true, name: "Map to choose a place on", focus: near ? [pointOf(ground, near)] : [] }} @pick=${pick}></jitney-map>
    <label><span>Latitude, longitude <small>click the map, or paste them</small></span>
      <input .value=${place?.join(", ") ?? ""} @change=${typed}></label>
  </div>`;
}

/** Gives the field's view. What is entered is kept in `end`. @param {string} title @param {End} end */
export function addressField(title, end) {
  /** @type {ReturnType<typeof remote<Lookup>>} */
  const lookUp = remote(TYPING_MS);
  /** @type {ReturnType<typeof remote<Listing<Trip>>>} */
  const search = remote(TYPING_MS);
  let onMap = false;

  /** @param {Partial<End>} change */
  const set = (change) => {
    Object.assign(end, change);
    redraw();
  };

  /** The map's addresses, after those that the day's trips use, which need no map. */
  function suggestions() {
    const q = end.address.trim(), words = q.toLowerCase().split(/[\s,]+/);
    if (end.place || q.length < 2) return { found: undefined, others: [] };
    const found = lookUp(`v1/addresses?${query({ q })}`).value;
    const used = (search(`v1/search?${query({ q, date: day().head.date, limit: 30 })}`).value?.items ?? []).flatMap((trip) => [
      { address: trip.pickup_address ?? "", lat: trip.pickup_lat, lon: trip.pickup_lon },
      { address: trip.dropoff_address ?? "", lat: trip.dropoff_lat, lon: trip.dropoff_lon },
    ]).filter(({ address }) => words.every((word) => address.toLowerCase().includes(word)));
    const all = new Map([...used, ...(found?.candidates ?? [])].map((one) => [`${one.address} ${one.lat.toFixed(3)}`, one]));
    return { found: found?.address === q ? found : undefined, others: [...all.values()].slice(0, MOST_SUGGESTED) };
  }

  /** @param {Event} event @param {Candidate} one */
  function take({ target }, one) {
    /** @type {HTMLElement} */ (target).closest(".address")?.querySelector("input")?.focus();
    set({ address: one.address, place: [one.lat, one.lon] });
  }

  return () => {
    const { found, others } = suggestions();
    const placed = found?.lat && found.lon ? [found.lat, found.lon] : null;
    const typed = (/** @type {Event} */ { target }) => {
      const address = /** @type {HTMLInputElement} */ (target).value;
      set({ address, place: coordinates(address) ?? (onMap ? end.place : null) });
    };
    const toggle = () => {
      onMap = !onMap;
      redraw();
    };
    const unknown = day().ground.map ? `That ${found?.detail}.` : "Not a known address.";
    const status = end.place ? "Placed." : placed ? `Found: ${found?.detail}` : found && !others.length ? `${capital(unknown)} Point at it on the map.` : "";
    return html`<div class="address" role="group" aria-label="${title} address">
      <label><span>${title} <small class=${end.place || placed ? "found" : ""} aria-live="polite">${status}</small></span>
        <input .value=${live(end.address)} ?required=${!end.place} maxlength="500" @input=${typed}></label>
      <button type="button" aria-expanded=${onMap} @click=${toggle}>Map</button>
      <div class="suggested">${placed ? nothing : others.map((one) =>
        html`<button type="button" @click=${(/** @type {Event} */ event) => take(event, one)}><bdi>${one.address}</bdi></button>`)}</div>
      ${onMap ? picker(end.place ?? placed, (place) => set({ place })) : nothing}
    </div>`;
  };
}

/** The fields that the service takes for an end. @param {string} prefix @param {End} end */
export const endValues = (prefix, { address, place }) => ({
  [`${prefix}_address`]: (!coordinates(address) && address.trim()) || null,
  ...(place && { [`${prefix}_lat`]: place[0], [`${prefix}_lon`]: place[1] }),
});
