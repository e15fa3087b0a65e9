// All that the board knows, and keeping it up to date. Change `state`, then call `redraw`.
import { faultOf, query, request } from "../shared/api.js";

const POLL_MS = 2000;
export const TOKEN = "jitney-token", SIGNED_OUT = "jitney-signed-out";

export const state = {
  /** @type {Parts | null} */
  parts: null,
  // Empty for the day that is running.
  date: new URLSearchParams(location.search).get("date") ?? "",
  sought: "",
  trip: "",
  vehicle: "",
  rows: { first: 0, count: 24 },
  box: "",
  /** @type {Dialog | null} */
  dialog: null,
  /** @type {Notice | null} */
  notice: null,
  // Counts this board's own actions, each of which may outdate a list.
  acts: 0,
  lost: "",
  // While a trip is dragged, the lanes must not move under it.
  dragging: false,
};

/** @type {Record<string, string>} */
let tags = {};
let draw = () => {}, due = false, round = 0, timer = 0, heardAt = "";

/** @param {() => void} drawPage */
export function drawWith(drawPage) {
  draw = drawPage;
}

export function redraw() {
  if (due) return;
  due = true;
  queueMicrotask(() => {
    due = false;
    draw();
  });
}

/** For what is drawn only once the first answer has come. */
export function day() {
  if (!state.parts) throw new TypeError("The board has no day yet.");
  return state.parts;
}

/** Loading the page afresh leaves nothing about a rider in it. */
export function signOut(why = "") {
  sessionStorage.removeItem(TOKEN);
  sessionStorage.setItem(SIGNED_OUT, why);
  location.reload();
}

/** @param {string} path @param {Sending} [sending] */
export const call = (path, sending) => request(sessionStorage.getItem(TOKEN) ?? "", path, sending);

export async function refresh() {
  clearTimeout(timer);
  const mine = ++round;
  const { date, trip, vehicle, box, rows } = state;
  const seen = Object.values(tags).join();
  try {
    const news = await call(`board/day?${query({ date, trip, vehicle, box, ...rows, seen })}`);
    if (mine !== round) return;
    if (!state.dragging) {
      const known = { ...state.parts, ...news.parts };
      tags = news.tags;
      state.parts = /** @type {Parts} */ (Object.fromEntries(Object.keys(tags).map((name) => [name, known[name]])));
    }
    heardAt = new Date().toLocaleTimeString("en-GB", { timeZone: state.parts?.head.zone });
    state.lost = "";
  } catch (error) {
    if (mine !== round) return;
    const { status, message } = faultOf(error);
    if (status === 401) return signOut("That token is unknown or has been revoked.");
    if (status === 403) return signOut("The board needs a dispatcher's or read-only token.");
    state.lost = `Not updated${heardAt && ` since ${heardAt}`}. ${message}`;
  }
  timer = setTimeout(refresh, POLL_MS);
  redraw();
}

/** Look at something else. @param {Partial<typeof state>} change */
export function look(change) {
  Object.assign(state, change);
  if ("date" in change) {
    history.replaceState(null, "", `${location.pathname}${state.date && `?date=${state.date}`}${location.hash}`);
  }
  redraw();
  return refresh();
}

/** Open a trip or a vehicle in the side panel. @param {Partial<typeof state>} what */
export async function open(what) {
  location.hash = "";
  await look({ trip: "", ...what });
  document.getElementById("detail-title")?.focus();
}

/**
 * A list that a view asks for as it is drawn. It is fetched again when its path or `stamp` changes.
 * @template T
 * @returns {(path: string, stamp?: unknown) => {value?: T, fault?: string, path?: string}}
 */
export function remote(delay = 0) {
  let asked = "", wait = 0;
  /** @type {{value?: T, fault?: string, path?: string}} */
  let known = {};
  return (path, stamp) => {
    const key = `${path} ${stamp} ${state.acts} ${Boolean(state.lost)}`;
    if (key === asked) return known;
    asked = key;
    clearTimeout(wait);
    wait = setTimeout(async () => {
      const answer = await call(path).then((value) => ({ value }), (error) => ({ fault: faultOf(error).message }));
      if (key === asked) known = { ...answer, path };
      redraw();
    }, delay);
    return known;
  };
}
