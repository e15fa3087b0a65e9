// A lane for each vehicle. Only those in view are fetched and drawn.
import { query } from "../shared/api.js";
import { html, nothing, repeat } from "../shared/lit.js";
import { clock, plural } from "../shared/words.js";
import { atOnce, download } from "./acts.js";
import { laneTags, startDrag } from "./bits.js";
import { action } from "./forms.js";
import { moveTrip } from "./move.js";
import { planDay, reportVehicle } from "./orders.js";
import { call, day, look, open, redraw, state } from "./state.js";

// The same as in day.css.
const ROW_PIXELS = 34;
const ROWS_STEP = 6, LIVE_HOURS = 4, PHONE_PIXELS = 600;
const LEGEND = [
  ["bar riding", "Riders aboard"], ["bar empty", "Empty"], ["bar rest", "Break"], ["mark pickup", "Pickup"],
  ["mark dropoff", "Drop-off"], ["mark pickup done", "Reported"], ["mark pickup late", "Late"], ["mark pickup rescue", "Rescue"],
];
let hoursShown = 0, settledFor = "", target = "";

function range() {
  const { hours } = day().head;
  const [first, last] = [hours[0][0], hours[hours.length - 1][0]];
  /** @param {number} minute */
  const percent = (minute) => (100 * (Math.min(last, Math.max(first, minute)) - first)) / (last - first);
  return { hours: (last - first) / 60, percent };
}

/** @param {number} minute */
const left = (minute) => `left:${range().percent(minute)}%`;

/** @param {Lane} lane */
function track({ bars, marks }) {
  const { percent } = range(), mayDrag = day().caller.may_act;
  return html`${bars.map(([kind, from, until]) =>
    html`<i class="bar ${kind}" .style=${`left:${percent(from)}%;width:${percent(until) - percent(from)}%`}></i>`)}
  ${marks.map(([traits, minute, time, trip, rider]) => html`<i class="mark ${traits} ${trip && trip === state.trip ? "chosen" : ""}"
    .style=${`left:${percent(minute)}%`} data-trip=${trip ?? nothing} draggable=${Boolean(mayDrag && trip && !traits.includes("done"))}
    title=${trip ? `${time} ${traits.includes("pickup") ? "Pick up" : "Drop off"} ${rider ?? ""} (${trip})` : `${time} Breakdown`}
    @dragstart=${startDrag(trip ?? "")} @click=${() => trip && open({ trip, vehicle: "" })}></i>`)}`;
}

/** @param {string} vehicle @param {number} index */
function row(vehicle, index) {
  const lane = day()[`lane ${vehicle}`];
  const over = (/** @type {DragEvent} */ event) => {
    if (!state.dragging) return;
    event.preventDefault();
    if (target !== vehicle) redraw();
    target = vehicle;
  };
  const drop = (/** @type {DragEvent} */ event) => {
    const id = event.dataTransfer?.getData("text/x-jitney-trip");
    if (id) atOnce(async () => {
      const [trip] = (await call(`v1/search?${query({ trip: id, date: day().head.date })}`)).items;
      if (trip && trip.vehicle !== vehicle) moveTrip(trip, vehicle);
    })();
  };
  const chosen = vehicle === (state.dragging ? target : day().route?.vehicle);
  return html`<li class="lane c${lane?.colour} ${chosen ? "chosen" : ""}" .style=${`top:${index * ROW_PIXELS}px`}
    aria-posinset=${index + 1} aria-setsize=${day().fleet.length} @dragover=${over} @drop=${drop}>
    <button @click=${() => open({ vehicle })}><bdi>${vehicle}</bdi> ${lane ? laneTags(lane) : nothing}
      <span class="unseen-text">${lane ? plural(lane.trips, "trip") : ""}</span></button>
    <div class="track" aria-hidden="true">${lane ? track(lane) : nothing}</div>
  </li>`;
}

const scroller = () => document.querySelector("#timeline .scroll");

function fetchRowsInView() {
  const box = scroller();
  if (!box) return;
  const first = Math.max(0, Math.floor(box.scrollTop / ROW_PIXELS / ROWS_STEP - 0.5) * ROWS_STEP);
  const count = Math.min(60, Math.max(24, (Math.ceil(box.clientHeight / ROW_PIXELS / ROWS_STEP) + 2) * ROWS_STEP));
  if (first !== state.rows.first || count !== state.rows.count) look({ rows: { first, count } });
}

/** Puts that share of the day a quarter of the way across. @param {number} share */
function scrollTo(share) {
  const box = scroller(), axis = box?.querySelector(".axis .track");
  if (box && axis) box.scrollLeft = share * axis.clientWidth - (box.clientWidth - (box.scrollWidth - axis.clientWidth)) / 4;
}

/** @param {number} hours */
function zoom(hours) {
  const { minute } = day().clock, box = scroller();
  const share = minute === null ? (box ? box.scrollLeft / box.scrollWidth : 0) : range().percent(minute) / 100;
  hoursShown = Math.min(range().hours, Math.max(0.5, hours));
  redraw();
  requestAnimationFrame(() => scrollTo(share));
}

/** After each drawing: a day that is running opens on the hours around now. */
export function settleTimeline() {
  const box = scroller(), key = box && state.parts ? `${day().head.date} ${Boolean(day().head.plan)}` : "";
  if (key === settledFor) return;
  settledFor = key;
  if (!box) return;
  const narrow = box.clientWidth < PHONE_PIXELS;
  zoom(day().clock.running || narrow ? LIVE_HOURS / (narrow ? 2 : 1) : Infinity);
  fetchRowsInView();
}

export function timeline() {
  const { fleet, head: { date, hours, plan, zone }, clock: { minute, now, running } } = day();
  const { first, count } = state.rows, whole = range().hours, shown = Math.min(hoursShown || whole, whole);
  const step = Math.ceil(shown / 12), ticks = hours.slice(0, -1).filter((_, at) => at % step === 0);
  const isNow = minute !== null && minute >= hours[0][0] && minute <= hours[hours.length - 1][0];
  return html`<section id="timeline" class="card" aria-labelledby="timeline-title">
    <header><h2 id="timeline-title">Vehicles</h2><small>${zone}${plan ? html`, plan version <span id="version">${plan.version}</span>` : nothing}</small>
      <span class="tools">
        ${fleet.length ? [action("Breakdown", () => reportVehicle("breakdown"), "small danger"), action("Delay", () => reportVehicle("delay"), "small")] : nothing}
        ${plan ? html`${action("Plan again", planDay, "small")}
          <button class="small" @click=${download(`board/manifests?date=${date}`, `manifests-${date}.html`)}>Manifests</button>` : nothing}
        <button class="small" aria-label="Zoom the timeline out" @click=${() => zoom(shown * 2)}>−</button>
        <button class="small" aria-label="Zoom the timeline in" @click=${() => zoom(shown / 2)}>+</button>
      </span></header>
    <div class="scroll" @scroll=${fetchRowsInView}>${fleet.length ? html`
      <div class="lanes" .style=${`--stretch:${whole / shown}`}>
        <div class="axis" aria-hidden="true"><span></span><div class="track">
          ${ticks.map(([at, name]) => html`<span .style=${left(at)}>${name}</span>`)}
          ${isNow ? html`<span class="now" .style=${left(minute)}>${running ? "" : "As of "}${clock(now)}</span>` : nothing}
        </div></div>
        <div class="hours" aria-hidden="true">${ticks.map(([at]) => html`<i .style=${left(at)}></i>`)}
          ${isNow ? html`<i class="now" .style=${left(minute)}></i>` : nothing}</div>
        <ul .style=${`height:${fleet.length * ROW_PIXELS}px`}>
          ${repeat(fleet.slice(first, first + count), (vehicle) => vehicle, (vehicle, at) => row(vehicle, first + at))}
        </ul>
      </div>` : html`<p class="empty">No vehicle is on duty. <a href="#fleet">Add one</a>, or <a href="#import">import a file</a>.</p>`}</div>
    <p class="legend" aria-hidden="true">${LEGEND.map(([kind, words]) => html`<span><i class=${kind}></i>${words}</span>`)}
      ${day().caller.may_act ? html`<span>Drag a stop to another lane to move its trip.</span>` : nothing}</p>
  </section>`;
}
