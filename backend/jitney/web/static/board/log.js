// Events in words, each with its undo.
import { html, nothing, repeat } from "../shared/lit.js";
import { clock, dayName, label } from "../shared/words.js";
import { atOnce, undo } from "./acts.js";
import { distance, tripLink } from "./bits.js";
import { action } from "./forms.js";
import { day } from "./state.js";

/** @type {Record<string, string>} */
const WORDS = {
  booking: "Booked", booking_refused: "Booking refused", trip_changed: "Changed", cancellation: "Cancelled",
  no_show: "No-show", ready: "Rider ready", move: "Moved", pin: "Pinned", unpin: "Unpinned",
  by_taxi: "Sent by taxi", replan: "Search again", pull_out: "Pull-out", pull_in: "Pull-in",
};
const FINAL = ["details_erased", "job_failed"];

/** @param {Entry} entry */
function words({ kind, vehicle, data }) {
  const details = [
    vehicle,
    data.minutes && `${data.minutes} min`,
    data.cause,
    data.odometer_km && distance(data.odometer_km, 0),
    data.fields?.map((name) => label(name).toLowerCase()).join(", "),
    typeof data.added === "number" && `${data.added} added`,
  ].filter(Boolean);
  return `${WORDS[kind] ?? label(kind)}${details.length ? `: ${details.join(", ")}` : ""}`;
}

/** @param {Entry[]} entries */
export function logView(entries, { withTrips = true } = {}) {
  if (!entries.length) return html`<p class="empty">Nothing yet.</p>`;
  return html`<ul class="rows log">${repeat(entries, (entry) => entry.id, (entry) => {
    const what = `${words(entry)}${entry.trip ? `, ${entry.rider ?? entry.trip}` : ""}`;
    const when = entry.at.startsWith(day().head.date) ? "" : `${dayName(entry.at, { day: "numeric", month: "short" })} `;
    const mayUndo = !entry.undone && !FINAL.includes(entry.kind) && (!entry.part_of || entry.trip);
    return html`<li>
      <span class="time">${when}${clock(entry.at)}</span>
      <span class="grow"><span class=${entry.undone ? "undone" : ""}>${words(entry)}</span>
        ${withTrips ? tripLink(entry) : nothing} <small>by <bdi>${entry.sender}</bdi>${entry.undone ? ", undone" : ""}</small></span>
      ${mayUndo ? action("Undo", atOnce(() => undo([entry.id], `${what}.`)), "small", what) : nothing}
    </li>`;
  })}</ul>`;
}
