// Sending an order, saying what it changed, and taking it back.
import { faultOf, randomHex } from "../shared/api.js";
import { html, nothing } from "../shared/lit.js";
import { capital, clock, dayName, plural } from "../shared/words.js";
import { call, day, redraw, refresh, state } from "./state.js";

const MOST_NAMED = 4, JOB_POLL_MS = 400, MOST_DAYS = 3;
// An undo that lingers would be taken for that of a later action. The log still has it.
const NOTICE_MS = 120_000;
/** @type {Map<string, string>} */
const unanswered = new Map();

/**
 * An order that got no answer keeps its key, so that sending it again counts once.
 * @param {string} path @param {object} body
 */
export async function send(path, body, method = "POST") {
  const order = JSON.stringify([method, path, body]);
  const key = unanswered.get(order) ?? `board-${randomHex()}`;
  unanswered.set(order, key);
  try {
    const sent = method === "DELETE" ? call(`${path}&key=${key}`, { method }) : call(path, { method, body: { ...body, key } });
    const answer = await sent;
    unanswered.delete(order);
    return answer;
  } catch (error) {
    if (!faultOf(error).isPassing) unanswered.delete(order);
    throw error;
  }
}

/** @param {string} text @param {Partial<Notice>} more */
export function notify(text, more = {}) {
  const notice = { text, tone: "", lines: [], events: [], ...more };
  state.notice = notice;
  state.acts += 1;
  setTimeout(() => {
    if (state.notice === notice && !day().clock.waiting) state.notice = null;
  }, NOTICE_MS);
  redraw();
  refresh();
  return notice;
}

/**
 * Says what was done at once, and then what its re-routes changed.
 * @param {string} text
 * @param {{event?: number | {id: number} | null, job?: number | null, jobs?: Record<string, number>,
 *   warnings?: string[], rides?: {trip: string, date: string}[], price?: Limit[]}[]} answers
 */
export function announce(text, ...answers) {
  const events = answers.flatMap(({ event }) => (event ? [typeof event === "number" ? event : event.id] : []));
  const lines = answers.flatMap((answer) => [
    ...(answer.warnings ?? []),
    ...(answer.price ?? []).map((limit) => `Overruled: ${limit.detail}.`),
  ]);
  const rides = answers.flatMap((answer) => answer.rides ?? []);
  if (rides.length > 1) lines.push(`${plural(rides.length, "ride")}: ${some(rides.map((r) => `${r.trip} on ${dayName(r.date)}`))}.`);
  const notice = notify(text, { events: events.reverse(), lines: lines.slice(0, 2 * MOST_NAMED) });
  const jobs = answers.flatMap((answer) => [...Object.values(answer.jobs ?? {}), ...(answer.job ? [answer.job] : [])]);
  for (const job of [...new Set(jobs)].slice(0, MOST_DAYS)) follow(notice, job).catch(faultOf);
  return notice;
}

/** @param {string[]} names */
function some(names) {
  const rest = names.length - MOST_NAMED;
  return names.slice(0, MOST_NAMED).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** @param {Notice} notice @param {number} id */
async function follow(notice, id) {
  let job = await call(`v1/jobs/${id}`);
  while (["waiting", "running"].includes(job.status)) {
    await new Promise((resume) => setTimeout(resume, JOB_POLL_MS));
    if (state.notice !== notice) return;
    job = await call(`v1/jobs/${id}`);
  }
  const when = job.service_date === state.parts?.head.date ? "" : `${dayName(job.service_date)}: `;
  if (job.status === "failed") notice.lines.push(`${when}No new plan could be made. ${job.error}`);
  else if (job.version) notice.lines.push(when + (await outcome(job.service_date, job.version)));
  redraw();
  refresh();
}

/** @param {string} date @param {number} version */
async function outcome(date, version) {
  const [plan] = (await call(`v1/plans?date=${date}&after=${version - 1}&limit=1`)).items;
  /** @type {{trip: string, kind: string, from_vehicle: string, to_vehicle: string, after_at: string}[]} */
  const changes = (await call(`v1/plans/${date}/${version}/changes?limit=1000`)).items;
  const said = ["stranded", "transferred", "moved", "added", "removed"].flatMap((kind) => {
    const own = changes.filter((change) => change.kind === kind);
    const named = own.map((c) => (c.to_vehicle ? `${c.trip} to ${c.to_vehicle} at ${clock(c.after_at)}` : c.trip));
    return own.length ? [`${capital(kind)}: ${some(named)}.`] : [];
  });
  const retimed = changes.filter((change) => change.kind === "retimed").length;
  if (retimed) said.push(`${plural(retimed, "trip")} retimed.`);
  if (!said.length && version > 1) said.push("No driver's list changed.");
  return [...said, `The plan serves ${plan.served} of ${plural(plan.requests, "trip")}, ${plan.late || "none"} late.`].join(" ");
}

/** For a button that acts with no form. @param {() => Promise<unknown>} act */
export const atOnce = (act) => async () => {
  try {
    await act();
  } catch (error) {
    notify(capital(faultOf(error).message), { tone: "bad" });
  }
};

/** @param {number[]} events @param {string} what */
export async function undo(events, what, redo = false) {
  const answers = [];
  for (const event of events) answers.push(await send("v1/events", { kind: "undo", event }));
  announce(redo ? what : `Undone: ${what}`, ...answers).undoes = !redo;
}

export function noticeBar() {
  const { notice } = state;
  const close = () => {
    state.notice = null;
    redraw();
  };
  const takeBack = atOnce(async () => notice && undo(notice.events, notice.text.replace(/^Undone: /, ""), notice.undoes));
  return html`<div id="notice" role="status">${notice ? html`
    <div class=${notice.tone}>
      <div><p><b>${notice.text}</b></p>${notice.lines.map((line) => html`<p>${line}</p>`)}</div>
      ${notice.events.length ? html`<button @click=${takeBack}>${notice.undoes ? "Redo" : "Undo"}</button>` : nothing}
      <button aria-label="Close the notice" @click=${close}>×</button>
    </div>` : nothing}</div>`;
}

/** @param {string} path @param {string} name */
export const download = (path, name) => atOnce(async () => {
  const href = URL.createObjectURL(await call(path, { as: "blob", patience: 120_000 }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
});
