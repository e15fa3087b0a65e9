// What the phone keeps: the link, the last list, and the taps, which outlast a reload.
import { faultOf, randomHex, request } from "../shared/api.js";

const NAME = "jitney-driver", PATIENCE_MS = 10_000, SENT_KEPT = 30;
// An answer slower than this says little about the service's clock.
const QUICK_MS = 5000;

export const link = { lost: false, revoked: false, unsaved: false, changed: () => {} };
/** @type {Kept} */
let memory = { token: "", list: null, offset: 0, heardAt: 0, taps: [], locating: false };
let syncing = false, again = false;

/** Read afresh each time, since the page may be open twice. */
export function kept() {
  try {
    if (!link.unsaved) memory = { ...memory, ...JSON.parse(localStorage.getItem(NAME) ?? "{}") };
  } catch {
    link.unsaved = true;
  }
  return memory;
}

/** @param {(held: Kept) => unknown} change */
export function update(change) {
  change(kept());
  try {
    localStorage.setItem(NAME, JSON.stringify(memory));
    link.unsaved = false;
  } catch {
    link.unsaved = true;
  }
  link.changed();
}

export const now = () => Date.now() + kept().offset;

/** Those of another vehicle wait until the phone has that vehicle's link again. */
export const ownTaps = ({ taps, list } = kept()) => taps.filter((one) => one.vehicle === list?.vehicle);

export const isWaiting = (/** @type {Tap} */ one) => !one.event && !one.refused;

/** @param {string} kind @param {string} words @param {Tap["fields"]} fields @param {Partial<Tap>} more */
export function tap(kind, words, fields = {}, more = {}) {
  update(({ list, taps }) => {
    if (!list) return;
    // The clock's correction wavers, and a drop-off must never come before its pickup.
    const at = Math.max(now(), ...taps.filter((one) => one.at < now() + QUICK_MS).map((one) => one.at + 1));
    kept().taps.push({ key: `tap-${randomHex()}`, vehicle: list.vehicle, date: list.service_date, kind, at, words, fields, ...more });
  });
  sync();
}

/** @param {Tap} wrong */
export function takeBack(wrong) {
  if (kept().taps.find((one) => one.key === wrong.key)?.tried) tap("undo", `Undo of “${wrong.words}”`, {}, { undoes: wrong.key });
  else update((held) => (held.taps = held.taps.filter((one) => one.key !== wrong.key)));
}

/** @param {string} key @param {Partial<Tap>} change */
export const amend = (key, change) => update(({ taps }) => Object.assign(taps.find((one) => one.key === key) ?? {}, change));

/** @param {string} path @param {object} [body] */
export const call = (path, body) => request(kept().token, path, { body, patience: PATIENCE_MS });

/** @param {Tap} one */
async function deliver({ key, kind, date, at, fields, undoes }) {
  const target = kept().taps.find((one) => one.key === undoes);
  // What was refused needs no undoing, and no telling either.
  if (undoes && !target?.event) {
    update((held) => (held.taps = held.taps.filter((one) => one.key !== key && one.key !== undoes)));
    return;
  }
  const said = { key, at: new Date(at).toISOString(), ...fields };
  const [path, body] = kind === "seen" ? ["v1/driver-list/seen", { ...said, date }]
    : ["v1/events", kind === "undo" ? { kind, event: target?.event, ...said } : { kind, date, ...said }];
  amend(key, { tried: true });
  try {
    amend(key, { event: (await call(path, body)).event.id });
  } catch (error) {
    const fault = faultOf(error);
    // A tap that the service keeps failing on must not hide changes to the list.
    if (fault.status >= 500) await fetchList();
    if (fault.isPassing || fault.status === 401) throw fault;
    amend(key, { refused: fault.message });
  }
}

async function fetchList() {
  const asked = Date.now(), { token } = kept();
  /** @type {DriverList} */
  const list = await call("v1/driver-list");
  const answered = Date.now();
  update((held) => {
    if (held.token !== token) return;
    if (answered - asked < QUICK_MS || !held.heardAt) held.offset = Date.parse(list.now) - answered;
    const isSettled = (/** @type {Tap} */ one) => one.event || one.read;
    const recent = held.taps.filter((one) => isSettled(one) && one.date === list.service_date).slice(-SENT_KEPT);
    const named = held.taps.filter(isWaiting).map((one) => one.undoes);
    held.taps = held.taps.filter((one) => !isSettled(one) || recent.includes(one) || named.includes(one.key));
    Object.assign(held, { list, heardAt: answered });
  });
}

/** Sends the taps one at a time and in order, and then fetches the list. */
export async function sync() {
  again = syncing;
  if (syncing || !kept().token) return;
  syncing = true;
  const { token } = kept();
  try {
    if (!kept().list) await fetchList();
    for (let next; navigator.onLine && (next = ownTaps().find(isWaiting));) await deliver(next);
    await fetchList();
    link.lost = false;
  } catch (error) {
    const { status } = faultOf(error);
    link.lost = true;
    if ([401, 403, 422].includes(status) && kept().token === token) {
      link.revoked = true;
      update((held) => Object.assign(held, { token: "", list: null, taps: held.taps.filter(isWaiting).length ? held.taps : [] }));
    }
  } finally {
    syncing = false;
  }
  link.changed();
  if (again) sync();
}
