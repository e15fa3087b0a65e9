// The dispatch board: signing in, the bar at its top, and its views.
import { takeKey } from "../shared/api.js";
import { html, nothing, render } from "../shared/lit.js";
import { dayName } from "../shared/words.js";
import { noticeBar } from "./acts.js";
import { attention, figures, lists } from "./attention.js";
import { bookTrip } from "./booking.js";
import { calendarView } from "./calendar.js";
import { closeDetail, detail, map } from "./detail.js";
import { figuresView } from "./figures.js";
import { fleetView } from "./fleet.js";
import { action, dialogView } from "./forms.js";
import { importView, takeFile } from "./importing.js";
import { searchField, tripsView } from "./search.js";
import { day, drawWith, look, redraw, refresh, SIGNED_OUT, signOut, state, TOKEN } from "./state.js";
import { settleTimeline, timeline } from "./timeline.js";

const dayView = () => html`<div id="day">
  <div class="work">${figures()}<div class="top">${attention()}${lists()}</div>${timeline()}</div>
  <div class="side">${detail()}${map()}</div>
</div>`;

/** @type {Record<string, [string, () => unknown]>} */
const VIEWS = {
  "": ["Day", dayView],
  "#trips": ["Trips", tripsView],
  "#fleet": ["Fleet", fleetView],
  "#calendar": ["Calendar", calendarView],
  "#import": ["Import", importView],
  "#figures": ["Figures", figuresView],
};

function signIn() {
  const submit = (/** @type {SubmitEvent} */ event) => {
    event.preventDefault();
    const token = String(new FormData(/** @type {HTMLFormElement} */ (event.target)).get("token")).trim();
    if (!/^[!-~]+$/.test(token)) return signOut("That is not a token.");
    sessionStorage.setItem(TOKEN, token);
    look({});
  };
  const fault = sessionStorage.getItem(SIGNED_OUT);
  return html`<main><form id="sign-in" class="card stack" method="post" @submit=${submit}>
    <h1>Jitney dispatch board</h1>
    <label><span>Token</span><input name="token" type="password" autocomplete="current-password" required autofocus></label>
    <p class="quiet">Make one with <code>jitney token create NAME --role dispatcher</code>.</p>
    ${fault ? html`<p class="box bad" role="alert">${fault}</p>` : nothing}
    <button class="primary">Sign in</button>
  </form></main>`;
}

function board() {
  const { head: { date }, clock, caller } = day();
  const views = Object.entries(VIEWS).filter(([hash]) => caller.may_act || hash !== "#import");
  const [shown, [, view]] = views.find(([hash]) => hash === location.hash) ?? views[0];
  const goTo = (/** @type {string} */ to) => look({ date: to, trip: "", vehicle: "" });
  const pickDate = (/** @type {Event} */ { target }) => {
    const field = /** @type {HTMLInputElement} */ (target);
    if (field.value && field.validity.valid) goTo(field.value);
  };
  return html`<header class="top-bar">
      <h1>Jitney</h1>
      <nav aria-label="Views">${views.map(([hash, [name]]) => html`<a href=${hash || "#"} aria-current=${hash === shown ? "page" : nothing}>${name}</a>`)}</nav>
      <span class="day ${clock.running ? "" : "other"}"><b>${dayName(date, { weekday: "short" })}</b>
        <input type="date" min="1990-01-01" max="2199-12-31" aria-label="Service day" .value=${date} @change=${pickDate}>
        ${date === clock.today ? nothing : html`<button @click=${() => goTo(clock.today)}>Today</button>`}</span>
      ${searchField()}
      ${action("Book a trip", () => bookTrip(), "book")}
      <span id="status" role="status" class=${state.lost ? "lost" : clock.waiting ? "busy" : ""}>${state.lost ? "No connection" : (clock.waiting ?? "Up to date")}</span>
      <button class="leave" title="Signed in as ${caller.name}" @click=${() => signOut()}>Sign out</button>
    </header>
    <main class=${state.lost ? "stale" : ""}>${view()}</main>
    ${noticeBar()} ${dialogView()}`;
}

function draw() {
  const signedIn = sessionStorage.getItem(TOKEN);
  render(html`<div id="lost" role="alert">${state.lost ? html`<p class="grave">${state.lost}</p>` : nothing}</div>
    ${!signedIn ? signIn() : state.parts ? board() : html`<main><p class="empty" role="status">Loading the day…</p></main>`}`, document.body);
  document.querySelector(/** @type {"dialog"} */ ("dialog:not([open])"))?.showModal();
  const { stranded = 0, roadside = 0, overdue_pickup: overdue = 0 } = state.parts?.attention.counts ?? {};
  document.title = `${stranded + roadside + overdue ? `(${stranded + roadside + overdue}) ` : ""}Jitney dispatch board`;
  settleTimeline();
}

addEventListener("hashchange", () => {
  state.acts += 1;
  redraw();
});
addEventListener("keydown", (event) => {
  if (state.dialog || !state.parts || (event.target instanceof Element && event.target.matches("input, select"))) return;
  if (event.key === "Escape") closeDetail();
  if (event.key !== "/") return;
  event.preventDefault();
  document.querySelector(/** @type {"input"} */ ("input#find"))?.select();
});
addEventListener("dragover", (event) => event.dataTransfer?.types.includes("Files") && event.preventDefault());
addEventListener("drop", (event) => {
  event.preventDefault();
  state.dragging = false;
  if (state.parts) takeFile(event.dataTransfer?.files[0]);
});
addEventListener("dragend", () => look({ dragging: false }));
addEventListener("online", () => state.parts && refresh());
document.addEventListener("visibilitychange", () => state.parts && !document.hidden && refresh());

const key = takeKey();
if (key) sessionStorage.setItem(TOKEN, key);
drawWith(draw);
draw();
if (sessionStorage.getItem(TOKEN)) refresh();
