// The driver's page.
import { takeKey } from "../shared/api.js";
import { html, keyed, live, nothing, render } from "../shared/lit.js";
import { capital, clock, dayName, number, plural } from "../shared/words.js";
import { isDoor, today } from "./day.js";
import { chime, keepPage, locate, locator, stayAwake } from "./device.js";
import { idOf, nameOf, stopCard, stopList } from "./stops.js";
import { amend, isWaiting, kept, link, now, ownTaps, sync, takeBack, tap, update } from "./store.js";

/** @typedef {NonNullable<ReturnType<typeof today>>} Today */
/** @typedef {{title: string, body: unknown}} Sheet */

const POLL_MS = 5000, OLD_MINUTES = 240, DELAYS = [5, 10, 15, 20, 30, 45], KM_PER_MILE = 1.609344;
// The next rider's buttons appear under the finger, so a second tap this soon is a slip.
const BOUNCE_MS = 700;
const CHANGES = { added: "Added", removed: "Taken off", changed: "Details changed", reordered: "The order of stops has changed" };
/** @type {Sheet | null} */
let sheet = null;
let chosen = "", announced = "", calmAt = 0;

/** @param {Sheet | null} next */
function show(next) {
  document.querySelector("dialog")?.close();
  sheet = next;
  draw();
}

/** @param {() => void} act */
function once(act) {
  if (performance.now() < calmAt) return;
  calmAt = performance.now() + BOUNCE_MS;
  act();
  setTimeout(draw, BOUNCE_MS + 20);
}

/** @param {string} kind @param {string} words @param {ListedStop} stop */
const report = (kind, words, stop) => once(() => {
  if (kind !== "arrived") chosen = "";
  tap(kind, `${words}: ${nameOf(stop)}`, { trip: stop.trip }, { stop: stop.kind });
  document.getElementById("next-title")?.focus({ preventScroll: true });
});

/** @param {string} kind @param {string} words */
function reportOwn(kind, words, fields = {}) {
  tap(kind, words, { vehicle: kept().list?.vehicle, ...fields });
  show(null);
}

/** @param {DriverList} list @param {string} kind @param {string} words */
function pullForm({ distance_unit: unit, odometer_km: last }, kind, words) {
  const submit = (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    const reading = new FormData(/** @type {HTMLFormElement} */ (event.target)).get("odometer");
    reportOwn(kind, words, reading ? { odometer: Number(reading) } : {});
  };
  const before = last === null ? "" : `; last ${number(unit === "miles" ? last / KM_PER_MILE : last)}`;
  return keyed(kind, html`<form class="pull" @submit=${submit}>
    <label>Odometer <small>${unit}${before}</small><input name="odometer" type="number" inputmode="decimal" min="0" max="10000000" step="any"></label>
    <button class="big primary">${words}</button>
  </form>`);
}

const askDelay = () => show({
  title: "How long will you be held up?",
  body: html`<p class="grid">${DELAYS.map((minutes) =>
    html`<button class="big" @click=${() => reportOwn("delay", `Delay of ${minutes} min`, { minutes })}>${minutes} min</button>`)}</p>`,
});

const askBreakdown = () => show({
  title: "Report a breakdown?",
  body: html`<p>Other vehicles will be sent for your riders, and will take your list.</p>
    <button class="big primary danger" @click=${() => reportOwn("breakdown", "Breakdown")}>Yes, I have broken down</button>`,
});

/** @param {Today} day */
function changes({ list, marks }) {
  if (!list.changes.length || list.down) return nothing;
  const seen = () => once(() => tap("seen", "Seeing the list", { stops: marks }));
  return html`<section id="changes" class="card warn">
    <h2>${list.seen_at ? "Your list has changed" : `Your list has ${plural(list.changes.length, "trip")}`}</h2>
    ${list.seen_at ? html`<ul>${list.changes.map((one) => html`<li><b>${CHANGES[one.kind]}</b>${one.trip ? html`: <bdi>${nameOf(one)}</bdi>` : nothing}</li>`)}</ul>` : nothing}
    <button class="primary" @click=${seen}>I have seen it</button>
  </section>`;
}

/** @param {Today} day */
function brokenDown({ list }) {
  const waiting = list.stops.filter((stop) => stop.kind === "handover" && !stop.done);
  const unsent = ownTaps().some((one) => one.kind === "breakdown" && isWaiting(one));
  return html`<section class="card"><h2>Broken down</h2>
    ${unsent && link.lost ? html`<p class="box grave">The dispatcher does not know yet. Phone in.</p>` : html`<p>The dispatcher ${unsent ? "is being" : "has been"} told.</p>`}
    <ul>${waiting.map((stop) => html`<li><b><bdi>${nameOf(stop)}</bdi></b>: ${stop.rescuer ? `${stop.rescuer} comes at ${clock(stop.rescue_at)}` : "ask the dispatcher who is coming"}</li>`)}</ul>
    <button class="big" @click=${() => once(() => reportOwn("back_in_service", "Back in service"))}>Back in service</button>
  </section>`;
}

/** @param {Today} day */
function work({ list, coming, earlier, next }) {
  const shown = [...coming, ...earlier].find((stop) => idOf(stop) === chosen) ?? next;
  const choose = (/** @type {ListedStop} */ stop) => {
    chosen = idOf(stop);
    draw();
    scrollTo(0, 0);
    document.getElementById("next-title")?.focus();
  };
  const from = next ? list.stops.indexOf(coming[0]) : list.stops.length;
  const isLater = (/** @type {ListedStop} */ stop, /** @type {number} */ at) => stop !== shown && (coming.includes(stop) || (at > from && ["break", "end"].includes(stop.kind)));
  const rest = list.stops.slice(0, from).findLast((stop) => stop.until && Date.parse(stop.until) > now());
  const start = list.stops.slice(0, from).findLast((stop) => stop.kind === "start");
  const done = list.stops.filter((stop) => isDoor(stop) && stop.done);
  const fresh = list.seen_at ? list.changes.flatMap((one) => (one.kind === "added" && one.trip) || []) : [];
  const leaving = next && list.pull !== "pull_out" && (list.pull || !done.length) && !next.arrived;
  return html`
    ${leaving ? html`<section class="card"><h2>Leave${start ? ` at ${clock(start.expected_at)}` : ""}</h2>${pullForm(list, "pull_out", "Pull out")}</section>` : nothing}
    ${rest ? html`<p class="box good">First, your break: ${clock(rest.expected_at)} to ${clock(rest.until)}.</p>` : nothing}
    ${shown ? stopCard(shown, shown === next ? "Next stop" : "Out of turn", report) : html`<section class="card">
      <h2 id="next-title" tabindex="-1">${done.length ? "No more stops" : "No stops so far today"}</h2>
      ${list.pull === "pull_out" ? pullForm(list, "pull_in", "Pull in") : html`<p>${list.pull ? "You have pulled in." : "New work will show here."}</p>`}</section>`}
    ${list.stops.some(isLater) ? html`<h2>Then</h2>${stopList(list.stops.filter(isLater), fresh, choose)}` : nothing}
    ${earlier.length ? html`<h2>Earlier, and not reported</h2>${stopList(earlier, fresh, choose)}` : nothing}
    ${done.length ? html`<details><summary>${plural(done.length, "stop")} done</summary>${stopList(done, [])}</details>` : nothing}`;
}

/** @param {DriverList} list */
function settings(list) {
  const [kind, words] = list.pull === "pull_out" ? ["pull_in", "Pull in"] : ["pull_out", "Pull out"];
  const toggle = () => {
    locator.fault = "";
    update((held) => (held.locating = !held.locating));
  };
  return html`<section class="card" aria-label="This vehicle and phone">
    ${isSecureContext ? html`<label class="tick"><input type="checkbox" .checked=${live(kept().locating)} @change=${toggle}>Send my position while on duty</label>`
      : html`<p class="quiet">This page is not on HTTPS, so it cannot send your position or be reloaded without signal.</p>`}
    ${locator.fault ? html`<p class="box warn" role="alert">${locator.fault}</p>` : nothing}
    <button @click=${() => show({ title: words, body: pullForm(list, kind, words) })}>${words} now…</button>
  </section>`;
}

/** @param {Today} day */
function page(day) {
  const { list, last } = day, waiting = ownTaps().filter(isWaiting).length;
  const others = kept().taps.filter(isWaiting).length - waiting;
  const minutes = Math.floor((Date.now() - kept().heardAt) / 60_000);
  const age = minutes > OLD_MINUTES ? " This list is many hours old: check its date." : minutes > 1 ? ` This list is ${minutes} min old.` : "";
  const settling = performance.now() < calmAt ? "settling" : "";
  return html`<header>
      <h1><bdi>${list.vehicle}</bdi> <small><bdi>${list.driver ? `${list.driver}, ` : ""}</bdi>${dayName(list.service_date)}</small></h1>
      ${list.down ? nothing : html`<button @click=${askDelay}>Delay</button><button @click=${askBreakdown}>Breakdown</button>`}
    </header>
    <main class=${settling}>
      <div id="signal" role="status">${link.lost ? html`<p class="box grave"><b>No signal.</b>
        ${waiting ? `${plural(waiting, "tap")} will be sent when it is back.` : "Taps are kept until it is back."}${age}</p>` : nothing}</div>
      <div role="alert">
        ${link.unsaved ? html`<p class="box bad">This browser stores nothing, so taps that are not sent are lost if you reload.</p>` : nothing}
        ${others ? html`<p class="box warn">${plural(others, "tap")} for another vehicle could not be sent. Tell the dispatcher.</p>` : nothing}
        ${ownTaps().filter((one) => one.refused && !one.read).map((one) => html`<section class="card bad refused">
          <p><b>Not recorded. <bdi>${one.words}</bdi>.</b> ${capital(one.refused ?? "")}</p>
          <button @click=${() => amend(one.key, { read: true })}>I will tell the dispatcher</button></section>`)}
        ${changes(day)}
      </div>
      ${list.down ? brokenDown(day) : work(day)} ${settings(list)}
    </main>
    <footer role="status" class=${settling}>${last ? html`<p><bdi>${last.words}</bdi> <small>${isWaiting(last) ? "not sent yet" : "sent"}</small></p>
      <button @click=${() => once(() => takeBack(last))}>Undo</button>` : nothing}</footer>
    ${sheet ? keyed(sheet, html`<dialog aria-labelledby="sheet-title" @cancel=${() => show(null)}><div class="card">
      <h2 id="sheet-title" tabindex="-1" autofocus>${sheet.title}</h2>${sheet.body}<button @click=${() => show(null)}>Back</button></div></dialog>`) : nothing}`;
}

function noList() {
  const { token, taps } = kept(), waiting = taps.filter(isWaiting).length;
  const words = token ? (link.lost ? "No signal. The list will load when it is back." : "Loading your list…")
    : `${link.revoked ? "This link no longer works." : "This phone has no link."} Ask the dispatcher for your vehicle's link or QR code.`;
  return html`<header><h1>Jitney</h1></header><main><section class="card" role="status"><p>${words}</p>
    ${waiting ? html`<p>${plural(waiting, "tap")} will be sent then.</p>` : nothing}</section></main>`;
}

function draw() {
  const day = today();
  render(day ? page(day) : noList(), document.body);
  document.querySelector(/** @type {"dialog"} */ ("dialog:not([open])"))?.showModal();
  locate(Boolean(isSecureContext && day && kept().locating && day.list.pull !== "pull_in" && (day.next || day.list.pull)));
  const news = day?.list.seen_at && !day.list.down && day.list.changes.length ? JSON.stringify(day.list.changes) : "";
  if (news && news !== announced) {
    chime();
    scrollTo(0, 0);
  }
  announced = news;
}

function start() {
  const token = takeKey();
  if (token && token !== kept().token) update((held) => Object.assign(held, { token, list: null }));
  draw();
  sync();
}

link.changed = draw;
addEventListener("hashchange", start);
addEventListener("online", sync);
addEventListener("offline", sync);
document.addEventListener("visibilitychange", () => {
  stayAwake();
  sync();
});
setInterval(sync, POLL_MS);
keepPage();
stayAwake();
start();
