// Insertion evaluation, for the host and the GPU alike.
#pragma once

#include "bounded.hpp"

namespace jitney {

// How late a stop is by windows and driving alone.
JITNEY_FN int floor_late(const Model& m, const Slot& slot) {
  return greater(slot.floor - m.nodes[slot.node].latest, 0);
}

// The slots that start no earlier than their floors. A break after all the work may be needless.
JITNEY_FN int floored(const RouteView& route) {
  return route.rest == route.size - 2 ? route.rest : route.size;
}

// What an insertion might take off a route's lateness.
struct Relief {
  i64 of_limits = 0;    // what comes of ride and duration limits, and so shows in no floor
  i64 after_break = 0;  // a stop put in before the break may move it nearer to what follows
};

JITNEY_FN Relief relief_of(const Model& m, const RouteView& route) {
  Relief relief{route.late};
  for (int k = route.late ? floored(route) - 1 : 0; k > 0; --k) {
    const int late = floor_late(m, route.slots[k]);
    relief.of_limits -= late, relief.after_break += route.rest >= 0 && k > route.rest ? late : 0;
  }
  return relief;
}

// What the floors' lateness grows by from slot k on, if that is reached at `arrive`; or anything
// above `most`. `drive` is the new leg from a break at k.
JITNEY_FN i64 late_onwards(const Model& m, const RouteView& route, int k, i64 arrive, int drive,
                           i64 most) {
  i64 added = 0;
  for (const int first = k; k < floored(route); ++k) {
    const Slot& slot = route.slots[k];
    const bool moved = k == first && k == route.rest;
    const i64 start = greater<i64>(m.nodes[slot.node].earliest, arrive);
    added += greater<i64>(start - m.nodes[slot.node].latest, 0) - floor_late(m, slot);
    if (!moved && (start == slot.floor || (start > slot.floor && added > most))) break;
    arrive = start + slot.service + (moved ? drive : k + 1 == route.rest ? 0 : slot.leg.time);
  }
  return added;
}

// Improves `best` with insertions whose pickup follows slot i, timing each one that a bound on
// its lateness does not rule out. A rider aboard has no pickup, and counts as i = 0.
JITNEY_FN void scan_timed(const Model& m, const RouteView& route, int request, int i,
                          const Mode& mode, bool bounded, const Relief& relief, Tick* ticks,
                          Insertion& best) {
  const Request& r = m.requests[request];
  const Shift& shift = m.shifts[route.shift];
  const Node &p = m.nodes[2 * request], &d = m.nodes[2 * request + 1];
  const bool boards = r.aboard < 0;
  if (!boards && i > 0) return;
  const i64 allowed = mode.tolerate && d.soft ? kNever : 0;
  // The route's own lateness that may be among what is counted here, or may go away.
  const bool only_delays = bounded || m.metric;
  i64 owed =
      only_delays ? relief.of_limits + (i < route.rest ? relief.after_break : 0) : route.late;
  auto too_late = [&](i64 late) { return late - owed > lesser(allowed, best.late); };

  int place = route.slots[i].place;
  i64 leave = i64(route.slots[i].floor) + route.slots[i].service;
  i64 late = 0, was_late = 0, ride = 0, added = 0;
  auto due_of = [&](const Slot& slot) {
    return greater(m.nodes[slot.node].latest, only_delays ? slot.floor : -kFar);
  };
  const i64 holds_up = i64(p.earliest) + p.service - due_of(route.slots[i + 1]);
  if (boards && too_late(greater(leave - p.latest, holds_up))) return;
  auto visit = [&](const Node& n, Leg leg) {
    const i64 start = greater<i64>(n.earliest, leave + leg.time);
    late += greater<i64>(start - n.latest, 0);
    place = n.place, leave = start + n.service, ride += leg.time + n.service;
    added += leg.distance;
  };
  if (boards) visit(p, leg_into(m, place, p.place)), ride = 0;
  const i64 boards_late = late;
  for (int j = i; j + 1 < route.size && (j == i || j != route.rest); ++j) {
    const Slot& b = route.slots[j];
    if (j > i) {
      const Leg leg = j > i + 1 ? route.slots[j - 1].leg : leg_from(m, place, b.place);
      const i64 arrive = leave + leg.time;
      if (bounded && too_late(owed + boards_late + arrive - route.slots[j - 1].due)) return;
      visit(m.nodes[b.node], leg);
      was_late += floor_late(m, b), owed += only_delays ? floor_late(m, b) : 0;
    }
    // A rider aboard is in already, so only a pickup can overfill the vehicle.
    const bool fills = boards ? j == i || b.mate >= 0 : j > 0 && b.mate >= 0;
    if (fills && !holds(shift, b.load + r.load)) return;
    if (leave > kHorizon || too_late(late + (boards ? greater<i64>(ride - r.max_ride, 0) : 0)))
      return;
    added -= b.leg.distance;
    const Leg to = leg_into(m, place, d.place), on = leg_from(m, d.place, b.to);
    const i64 at = greater<i64>(d.earliest, leave + to.time);
    const i64 next = at + d.service + (j + 1 == route.rest ? 0 : on.time);
    const int next_due = due_of(route.slots[j + 1]);
    const i64 alights_late = greater<i64>(at - d.latest, 0) +
                             (boards ? greater<i64>(ride + to.time - r.max_ride, 0) : 0);
    if (too_late(late + alights_late + greater<i64>(next - next_due, 0))) continue;
    if (bounded && too_late(owed + boards_late + alights_late + at + d.service + on.time - b.due))
      continue;
    const i64 most = lesser(allowed, best.late) + relief.of_limits + was_late - late - alights_late;
    if (late_onwards(m, route, j + 1, next, on.time, most) > most) continue;
    if (blinks(mode, request, route.shift, i, j)) continue;
    const i64 total = lateness_with(m, route, request, i, j, ticks);
    if (total == kNever || total - route.late > allowed) continue;
    const i64 cost = cost_as_timed(m, route, request, added + to.distance + on.distance, ticks);
    const Insertion found{total - route.late, cost, i, j};
    if (better(found, best)) best = found;
  }
}

// Improves `best` over every `stride`th pickup position from `offset`: the host scans them all,
// and each thread of a block its share. If `trusting`, bounded scans skip the exact check.
JITNEY_FN void scan_route(const Model& m, const RouteView& route, int request, const Mode& mode,
                          int offset, int stride, bool trusting, Tick* ticks, Insertion& best) {
  if (!may_serve(m, request, route.shift)) return;
  const bool bounded = bounds_hold(m, route, request, mode.hasty);
  if (!bounded || mode.tolerate) {
    // Onwards from the pickup's own time and then back from it, so that the least late come first
    // and rule the others out.
    const int first = bounded ? first_candidate(m, route, request) : 0, last = route.size - 2;
    const Relief relief = bounded ? Relief{} : relief_of(m, route);
    const Node& p = m.nodes[2 * request];
    const i64 allowed = mode.tolerate && m.nodes[2 * request + 1].soft ? kNever : 0;
    for (int k = offset; k <= last; k += stride) {
      const int i = first + k <= last ? first + k : last - k;
      const Slot& a = route.slots[i];
      // Whatever is past `due` is lateness somewhere on the route.
      const i64 late = greater(a.floor + a.service - p.latest, p.earliest + p.service - a.due);
      if (!bounded || late <= lesser(allowed, best.late))
        scan_timed(m, route, request, i, mode, bounded, relief, ticks, best);
    }
    return;
  }
  if (m.rates)
    scan_in_time<true>(m, route, request, mode, offset, stride, trusting, ticks, best);
  else
    scan_in_time<false>(m, route, request, mode, offset, stride, trusting, ticks, best);
}

}  // namespace jitney
