// The list as the driver knows it: the service's last, with the taps that it has not taken in.
import { isWaiting, kept, ownTaps } from "./store.js";

/** @param {ListedStop} stop */
export const isDoor = (stop) => stop.kind === "pickup" || stop.kind === "dropoff";

/** @param {DriverList} list */
export const marksOf = (list) => list.stops.flatMap((stop) => stop.mark ?? []);

/** @param {DriverList} list @param {Tap} one @param {boolean} done False to take it back. */
function apply(list, one, done) {
  const own = list.stops.filter((stop) => stop.trip === one.fields.trip);
  const stop = own.find(({ kind }) => kind === one.stop);
  if (one.kind === "arrived" && stop) stop.arrived = done;
  else if (one.kind === "no_show") list.stops = list.stops.filter((other) => !done || !own.includes(other));
  else if (stop) stop.done = done;
  if (one.kind === "dropped_off" && done) for (const other of own) other.done = true;
  if (one.kind.startsWith("pull_")) list.pull = done ? one.kind : one.kind === "pull_in" ? "pull_out" : null;
  if (["breakdown", "back_in_service"].includes(one.kind)) list.down = done === (one.kind === "breakdown");
}

export function today() {
  const held = kept();
  if (!held.list) return null;
  const list = structuredClone(held.list), marks = marksOf(list);
  const taps = ownTaps(held).filter((one) => one.date === list.service_date && !one.refused);
  for (const one of taps.filter((one) => isWaiting(one) || (one.event ?? 0) > list.last_event)) {
    const target = taps.find(({ key }) => key === one.undoes);
    if (one.kind === "seen" && String(one.fields.stops) === String(marks)) list.changes = [];
    // A no-show that is undone before the list has heard of it leaves its stops there.
    else if (one.kind !== "no_show" || !taps.some(({ undoes }) => undoes === one.key)) apply(list, target ?? one, !target);
  }
  const undone = taps.map((one) => one.undoes);
  const last = taps.findLast((one) => !["seen", "undo"].includes(one.kind) && !undone.includes(one.key));
  return { list, marks, last, ...ahead(list) };
}

/**
 * The clock never takes a stop off the list, since a late driver still has to make it. Only trips
 * that were to end before the first report are put aside: the page was opened after them.
 * @param {DriverList} list
 */
function ahead({ stops }) {
  const first = stops.findIndex((stop) => isDoor(stop) && (stop.done || stop.arrived));
  const missed = stops.slice(0, Math.max(0, first)).filter((stop) => stop.kind === "dropoff").map((stop) => stop.trip);
  const open = stops.filter((stop) => isDoor(stop) && !stop.done);
  const earlier = open.filter((stop) => missed.includes(stop.trip));
  const coming = open.filter((stop) => !earlier.includes(stop));
  return { earlier, coming, next: coming.find((stop) => stop.arrived) ?? coming.at(0) };
}
