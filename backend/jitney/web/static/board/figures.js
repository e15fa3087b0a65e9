// A manager's figures, by day or month, as the reporting views have them.
import { query } from "../shared/api.js";
import { html, nothing, svg } from "../shared/lit.js";
import { addDays, dayName, number } from "../shared/words.js";
import { download } from "./acts.js";
import { distance, pending, table } from "./bits.js";
import { input, select } from "./forms.js";
import { day, remote } from "./state.js";

/** @typedef {Record<string, number | null> & {service_date?: string, month?: string, currency: string | null}} Row */
/** @typedef {{name: string, column: string, weight: string, digits: number, unit?: string}} Measure */

const [WIDTH, HEIGHT, LEFT, BOTTOM, TOP] = [400, 190, 42, 22, 10], MOST_NAMED = 5;
/** Each is a ratio, and `weight` is what it is a ratio of. @type {Record<string, Measure[]>} */
const CHARTS = {
  Punctuality: [
    { name: "Pickups on time", column: "actual_pickups_on_time_pct", weight: "actual_pickups", digits: 1, unit: "%" },
    { name: "Appointments met", column: "actual_appointments_on_time_pct", weight: "actual_appointments", digits: 1, unit: "%" },
  ],
  Productivity: [{ name: "Riders per revenue hour", column: "planned_riders_per_revenue_hour", weight: "planned_revenue_hours", digits: 2 }],
  Cost: [{ name: "Cost per trip", column: "planned_cost_per_trip", weight: "planned_trips", digits: 2 }],
};
const MEASURES = Object.values(CHARTS).flat();
const COUNTS = [["Trips", "planned_trips"], ["Completed", "actual_trips"], ["Cancelled", "cancelled_trips"], ["No-shows", "no_show_trips"], ["Denied", "denied_trips"]];
/** @type {ReturnType<typeof remote<Row[]>>} */
const figures = remote(200);
/** @type {Values} */
const range = { by: "day" };
let rangeFor = "";

/** @param {Row} row */
const period = (row) => (row.month ? dayName(row.month, { month: "short", year: "numeric" }) : dayName(row.service_date ?? ""));

/** @param {number | null} value @param {Measure} measure */
const shown = (value, { digits, unit = "" }) => (value === null ? "–" : number(value, digits) + unit);

/** @param {Row[]} rows @param {string} column */
const total = (rows, column) => rows.reduce((sum, row) => sum + (row[column] ?? 0), 0);

/** @param {Row[]} rows @param {Measure} measure */
function overall(rows, { column, weight }) {
  const known = rows.filter((row) => row[column] !== null), weights = total(known, weight);
  return weights ? known.reduce((sum, row) => sum + (row[column] ?? 0) * (row[weight] ?? 0), 0) / weights : null;
}

/** @param {string} title @param {Measure[]} measures @param {Row[]} rows */
function chart(title, measures, rows) {
  const most = Math.max(0, ...rows.flatMap((row) => measures.map(({ column }) => row[column] ?? 0)));
  const decade = 10 ** Math.floor(Math.log10(most / 4 || 1));
  const step = measures[0].unit ? 25 : decade * ([1, 2, 2.5, 5, 10].find((n) => 4 * n * decade >= most) ?? 10);
  const y = (/** @type {number} */ value) => HEIGHT - BOTTOM - (value / (4 * step)) * (HEIGHT - BOTTOM - TOP);
  const slot = (WIDTH - LEFT) / rows.length, bar = Math.min(28, (0.8 * slot) / measures.length), every = Math.ceil(rows.length / MOST_NAMED);
  return html`<figure class="chart">
    <figcaption><h3>${title}</h3>${measures.map(({ name }, index) => html`<small><i class="series${index}"></i>${name}</small>`)}</figcaption>
    <svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title} by ${range.by}. The table below has the values.">
      ${[0, 1, 2, 3, 4].map((line) => svg`<path d="M${LEFT} ${y(line * step)}H${WIDTH}"/>
        <text x=${LEFT - 5} y=${y(line * step) + 4} text-anchor="end">${Number((line * step).toPrecision(3))}${measures[0].unit}</text>`)}
      ${measures.some((measure) => overall(rows, measure) !== null) ? nothing : svg`<text x=${(WIDTH + LEFT) / 2} y=${y(2.5 * step)} text-anchor="middle">${measures[0].unit ? "Nothing reported" : "No trips"}</text>`}
      ${rows.map((row, at) => svg`
        ${measures.map((measure, index) => {
          const value = row[measure.column];
          return value === null ? nothing : svg`<rect class="series${index}" x=${LEFT + (at + 0.5) * slot + (index - measures.length / 2) * bar}
            width=${bar} y=${y(value)} height=${y(0) - y(value)}><title>${period(row)}: ${shown(value, measure)}</title></rect>`;
        })}
        ${at % every || (rows.length > MOST_NAMED && at > rows.length - every / 2) ? nothing
          : svg`<text x=${LEFT + (at + 0.5) * slot} y=${HEIGHT - 6} text-anchor="middle">${row.month ? period(row) : period(row).slice(4)}</text>`}`)}
    </svg>
  </figure>`;
}

/** @param {Row[]} rows */
function report(rows) {
  const currencies = [...new Set(rows.map((row) => row.currency).filter(Boolean))];
  const isCost = (/** @type {Measure} */ measure) => CHARTS.Cost.includes(measure);
  return html`<dl class="card figures">
      <div><dt>Trips</dt><dd>${number(total(rows, "planned_trips"))} <small>${number(total(rows, "actual_trips"))} reported done</small></dd></div>
      ${MEASURES.map((measure) => html`<div><dt>${measure.name}</dt>
        <dd>${shown(isCost(measure) && currencies.length > 1 ? null : overall(rows, measure), measure)} <small>${isCost(measure) ? currencies.join(", ") : ""}</small></dd></div>`)}
    </dl>
    <div class="charts">${Object.entries(CHARTS).map(([title, measures]) => chart(title, measures, rows))}</div>
    <p class="quiet">Punctuality counts only the stops that were reported. Hours, distance and cost are those of each day's last plan.</p>
    ${table("Figures by period", [range.by === "day" ? "Day" : "Month", ...COUNTS.map(([name]) => name), ...MEASURES.map(({ name }) => name), "Distance", "Cost"], [...rows].reverse().map((row) => html`<tr>
      <th scope="row" class="time">${period(row)}</th>${COUNTS.map(([, column]) => html`<td>${number(row[column] ?? 0)}</td>`)}
      ${MEASURES.map((measure) => html`<td>${shown(row[measure.column], measure)}</td>`)}
      <td class="time">${distance(row.planned_distance_km ?? 0, 0)}</td><td>${row.planned_cost === null ? "–" : number(row.planned_cost, 2)}</td></tr>`))}`;
}

export function figuresView() {
  const { date } = day().head;
  if (rangeFor !== date + range.by) {
    rangeFor = date + range.by;
    Object.assign(range, { from: range.by === "day" ? addDays(date, -29) : `${addDays(date, -335).slice(0, 8)}01`, until: date });
  }
  // A year of figures is too slow to read again at every tap of a driver.
  const path = `v1/figures?${query(range)}`, asked = figures(path, Math.floor(Date.now() / 60_000));
  return html`<section id="figures" class="card page" aria-labelledby="figures-title">
    <header><h2 id="figures-title">Figures</h2><span class="tools">
      ${select("By", "by", [["day", "Day"], ["month", "Month"]], { into: range })}
      ${input("From", "from", { into: range, type: "date" })} ${input("Until", "until", { into: range, type: "date" })}
      <button @click=${download(`${path}&format=csv`, `figures-by-${range.by}-${range.from}-${range.until}.csv`)}>Download CSV</button>
    </span></header>
    <div class="scroll padded">${pending(asked)}
      ${asked.value?.length ? report(asked.value) : asked.value ? html`<p class="empty">There was no service on those days.</p>` : nothing}</div>
  </section>`;
}
