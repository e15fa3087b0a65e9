// The top of the day: its figures, what needs action, and the lists beside that.
import { html, nothing, repeat } from "../shared/lit.js";
import { clock, label, number, phoneLink, plural, signed, tag, where } from "../shared/words.js";
import { announce, atOnce, download, send, undo } from "./acts.js";
import { distance, money, nameOf, table, tripLink, vehicleLink } from "./bits.js";
import { action } from "./forms.js";
import { logView } from "./log.js";
import { planDay, reportTrip, reportVehicle, titleOf } from "./orders.js";
import { day, redraw } from "./state.js";

/** @type {Record<string, [string, string]>} */
const KINDS = {
  stranded: ["Stranded", "grave"], roadside: ["Roadside", "grave"], overdue_pickup: ["Overdue", "bad"],
  breakdown: ["Broken down", "bad"], late: ["Late", "warn"], risk: ["At risk", "warn"], taxi_to_order: ["Order taxi", "rescue"],
  job_failed: ["Plan failed", "bad"], unseen: ["Not seen", "warn"], unserved: ["Unserved", "bad"],
  unlikely_report: ["Wrong tap?", ""], orphaned_return: ["Return", ""],
};
let tab = "Will-calls";

export function figures() {
  const { head: { plan, booked, currency }, spans } = day();
  const notes = spans.map((line) => html`<p class="box warn">${line}</p>`);
  if (!plan) {
    return html`${notes}<div class="card no-plan">
      <p><b>This day has no plan yet.</b> ${booked ? `${plural(booked, "trip")} booked.`
        : html`No trips are booked. Book one, or <a href="#import">import your vehicles and trips</a>.`}</p>
      ${booked ? action("Plan this day", planDay, "primary") : nothing}
    </div>`;
  }
  /** @type {(name: string, value: unknown, rest?: string, tone?: string, hint?: string) => unknown} */
  const figure = (name, value, rest = "", tone = "", hint = "") =>
    html`<div class=${tone} title=${hint || nothing}><dt>${name}</dt><dd>${value} <small>${rest}</small></dd></div>`;
  const expected = plan.on_time === null ? "–" : `${number(100 * plan.on_time)}%`;
  return html`<dl class="card figures">
    ${figure("Planned", number(plan.served), `of ${number(plan.requests)}`, plan.served < plan.requests ? "bad" : "")}
    ${figure("Completed", number(plan.completed))}
    ${figure("Late", number(plan.late), "", plan.late ? "warn" : "")}
    ${figure("On time", expected, plan.on_time === null ? "no forecast" : "expected", plan.falls_short ? "bad" : "", plan.forecast)}
    ${figure("Vehicles", number(plan.vehicles), plan.rented_vehicles ? `${plan.rented_vehicles} rented` : "")}
    ${figure("Distance", distance(plan.distance_km, 0))}
    ${figure("Cost", number(plan.cost, 2), currency)}
  </dl>${plan.falls_short ? html`<p class="box bad">On time: ${plan.forecast}.</p>` : nothing}${notes}`;
}

/** @param {Concern} item */
function concern(item) {
  const [words, tone] = KINDS[item.kind] ?? ["Check", ""], { event } = item;
  const what = `${words}, ${item.rider ?? item.trip ?? item.vehicle ?? "the day"}`;
  const dismiss = atOnce(async () => announce(`Dismissed: ${what}.`, await send(`v1/alerts/${item.alert}/dismissal`, {})));
  return html`<li>
    <span class="kind">${tag(words, tone)}</span>
    <span class="grow">${tripLink(item)} ${item.wheelchairs ? tag("Wheelchair") : nothing} ${vehicleLink(item.vehicle)} ${phoneLink(item.phone)}
      <span class="quiet message">${item.message}</span></span>
    ${item.kind === "unlikely_report" && event ? action("Undo", atOnce(() => undo([event], `${what}.`)), "small", what) : nothing}
    ${item.kind === "breakdown" ? action("Back in service", () => reportVehicle("back_in_service", item.vehicle ?? ""), "small", what) : nothing}
    ${item.kind === "job_failed" ? action("Plan again", planDay, "small") : nothing}
    ${item.alert ? action("Dismiss", dismiss, "small", what) : nothing}
  </li>`;
}

export function attention() {
  const { counts, items } = day().attention;
  const count = Object.values(counts).reduce((sum, one) => sum + one, 0);
  const grave = ["stranded", "roadside", "overdue_pickup", "breakdown"].filter((kind) => counts[kind]);
  return html`<section id="attention" class="card" aria-labelledby="attention-title">
    <header><h2 id="attention-title">Needs action</h2>
      <span aria-live="assertive">${grave.map((kind) => html`${tag(`${counts[kind]} ${KINDS[kind][0].toLowerCase()}`, KINDS[kind][1])} `)}</span>
      <small>${count ? `${number(count)} in all${count > items.length ? `; the first ${items.length} are shown` : ""}` : ""}</small></header>
    <div class="scroll">${count ? html`<ul class="rows">${repeat(items, (item) => item.alert ?? `${item.kind} ${item.trip} ${item.vehicle}`, concern)}</ul>`
      : html`<p class="empty">Nothing needs action.</p>`}</div>
  </section>`;
}

/** @param {Listing<Trip>} trips @param {string} none @param {(trip: Trip) => [string, string]} next */
function waiting({ items, count }, none, next) {
  return html`${count ? nothing : html`<p class="empty">${none}</p>`}
    <ul class="rows">${repeat(items, (trip) => trip.id, (trip) => {
      const [kind, words] = next(trip);
      return html`<li><span class="grow">${tripLink({ trip: trip.id, rider: trip.rider })} ${phoneLink(trip.phone)} <span class="quiet message">${words}</span></span>
        ${action(titleOf(kind), () => reportTrip(kind, trip), "small", nameOf(trip))}</li>`;
    })}</ul>${count > items.length ? html`<p class="empty">And ${count - items.length} more, under Trips.</p>` : nothing}`;
}

const from = (/** @type {Trip} */ trip) => (trip.at_roadside ? "the roadside" : where(trip.pickup_address, trip.pickup_lat, trip.pickup_lon));

function changes() {
  const { changes: { items, count }, versions: [last] } = day();
  if (!last || last.version === 1) return html`<p class="empty">There has been no re-route.</p>`;
  return html`<p class="empty">Version ${last.version}, after ${label(last.trigger).toLowerCase()}: ${count ? plural(count, "trip") : "no list"} changed.</p>
    <ul class="rows">${items.map((one) => html`<li>
      <span class="kind">${tag(label(one.change), { stranded: "grave", transferred: "rescue" }[one.change])}</span>
      <span class="grow">${tripLink(one)}</span>
      <span>${vehicleLink(one.from_vehicle)}${one.to_vehicle && one.to_vehicle !== one.from_vehicle ? html` → ${vehicleLink(one.to_vehicle)}` : nothing}</span>
    </li>`)}</ul>`;
}

function costs() {
  const { versions } = day();
  const terms = (/** @type {Version} */ one) =>
    Object.entries(one.terms).filter(([, amount]) => amount).map(([term, amount]) => `${term} ${number(amount, 2)}`).join(", ");
  if (!versions.length) return html`<p class="empty">There is no plan to cost.</p>`;
  return html`<p class="empty">${money(versions[0].cost)}: ${terms(versions[0])}.</p>
    ${table("Cost by version", ["Version", "Vehicles", "Distance", "Cost", "Change"], versions.map((one, at) => html`<tr title=${terms(one)}>
      <td><b>${one.version}</b> ${label(one.trigger).toLowerCase()}</td><td>${one.vehicles}</td><td>${distance(one.distance_km)}</td>
      <td>${number(one.cost, 2)}</td><td>${versions[at + 1] ? signed(one.cost - versions[at + 1].cost, 2) : ""}</td></tr>`))}`;
}

export function lists() {
  const { will_calls, taxis, log, head: { date } } = day();
  /** @type {Record<string, [number, () => unknown]>} */
  const tabs = {
    "Will-calls": [will_calls.count, () => waiting(will_calls, "No rider has yet to phone.", (trip) => ["ready", `From ${from(trip)}`])],
    Taxis: [taxis.count, () => html`${waiting(taxis, "No taxi is to come.", (trip) => [
      trip.taxi === "planned" ? "taxi_ordered" : "taxi_done",
      `${clock(trip.expected_pickup_at)} from ${from(trip)}, ${money(trip.taxi_cost ?? 0)}`,
    ])}${taxis.count ? html`<p class="empty"><button class="small" @click=${download(`board/taxis?date=${date}`, `taxis-${date}.csv`)}>List for the firm</button></p>` : nothing}`],
    Changes: [0, changes],
    Log: [0, () => logView(log)],
    Cost: [0, costs],
  };
  const choose = (/** @type {string} */ name) => () => {
    tab = name;
    redraw();
  };
  return html`<section id="lists" class="card" aria-label="Lists of the day">
    <header class="tabs">${Object.entries(tabs).map(([name, [count]]) =>
      html`<button aria-pressed=${name === tab} @click=${choose(name)}>${name}${count ? html` ${tag(String(count))}` : nothing}</button>`)}</header>
    <div class="scroll" tabindex="0" role="region" aria-label=${tab}>${tabs[tab][1]()}</div>
  </section>`;
}
