// Closures, suspensions, and vehicles that are off.
import { html, nothing, repeat } from "../shared/lit.js";
import { clock, dayName } from "../shared/words.js";
import { atOnce, undo } from "./acts.js";
import { pending, table } from "./bits.js";
import { action } from "./forms.js";
import { shorten, stopTrips, takeOff } from "./orders.js";
import { day, remote } from "./state.js";

/** @type {ReturnType<typeof remote<Listing<Span>>>} */
const spans = remote();

/** @param {Span} span */
function row(span) {
  const what = span.vehicle ? `${span.vehicle} is off`
    : span.kind === "closure" ? `${span.place ?? "The whole service"} is closed` : `${span.rider ?? "A rider"} is suspended`;
  return html`<tr><th scope="row"><bdi>${what}</bdi></th>
    <td class="time">${dayName(span.first_date)} ${clock(span.starts_at)}</td>
    <td class="time">${dayName(span.ends_at ?? span.last_date)} ${clock(span.ends_at)}</td>
    <td><span class="choices">${action("Shorten", () => shorten(span, what), "small", what)}
      ${action("Take back", atOnce(() => undo([span.id], `${what}.`)), "small danger", what)}</span></td></tr>`;
}

export function calendarView() {
  const { head: { date }, log } = day();
  const asked = spans(`v1/spans?from=${date}&limit=1000`, log[0]?.id);
  const items = [...(asked.value?.items ?? [])].sort((a, b) => a.first_date.localeCompare(b.first_date));
  return html`<section class="card page stacked" aria-labelledby="calendar-title">
    <header><h2 id="calendar-title">Calendar</h2><small>from ${dayName(date)}</small><span class="tools">
      ${action("Add a closure", () => stopTrips("closure"))} ${action("Suspend a rider", () => stopTrips("suspension"))}
      ${action("Take a vehicle off", () => takeOff())}</span></header>
    ${pending(asked)}
    ${items.length ? table("Closures, suspensions and absences", ["What", "From", "Until", ""], repeat(items, (span) => span.id, row))
      : asked.value ? html`<p class="empty">Nothing is closed, no rider is suspended and no vehicle is off.</p>` : nothing}
  </section>`;
}
