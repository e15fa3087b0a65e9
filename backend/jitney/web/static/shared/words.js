// How times, amounts and parties are written on both pages.
import { html, nothing } from "./lit.js";

/** Instants come in the service's local time, so the device's zone plays no part. */
export const clock = (/** @type {string | null | undefined} */ at) => at?.slice(11, 16) ?? "";

/** @param {string | null} from @param {string | null} until */
export const span = (from, until) => (clock(from) === clock(until) ? clock(from) : `${clock(from)}–${clock(until)}`);

/** @param {string} date @param {Intl.DateTimeFormatOptions} parts */
export function dayName(date, parts = { weekday: "short", day: "numeric", month: "short" }) {
  return new Date(`${date.slice(0, 10)}T12:00Z`).toLocaleDateString("en-GB", { ...parts, timeZone: "UTC" });
}

/** @param {string} date @param {number} days */
export const addDays = (date, days) => new Date(Date.parse(date) + days * 86_400_000).toISOString().slice(0, 10);

/** @param {number} value */
export const number = (value, digits = 0) =>
  value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits });

/** @param {number} value */
export const signed = (value, digits = 0) => `${value < 0 ? "−" : "+"}${number(Math.abs(value), digits)}`;

/** @param {number} count @param {string} noun */
export const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {string} text */
export const capital = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} name */
export const label = (name) => capital(name.replaceAll("_", " "));

/** @param {string | null} address @param {number} lat @param {number} lon */
export const where = (address, lat, lon) => address || `${lat.toFixed(5)}, ${lon.toFixed(5)}`;

/** @param {{seats: number | null, wheelchairs: number | null}} party */
export function party({ seats, wheelchairs }) {
  return [wheelchairs && plural(wheelchairs, "wheelchair"), seats && plural(seats, "seat")].filter(Boolean).join(", ");
}

/** @param {string | null} phone */
export function phoneLink(phone) {
  const digits = phone?.match(/\+?[\d\s().-]{3,}/)?.[0].replace(/[^+\d]/g, "");
  return digits ? html`<a class="phone" href="tel:${digits}">${phone}</a>` : (phone ?? nothing);
}

/** @param {string} text @param {string} tone */
export const tag = (text, tone = "") => html`<span class="tag ${tone}">${text}</span>`;
