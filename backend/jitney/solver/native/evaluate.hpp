// Insertion evaluation, for the host and the GPU alike.
#pragma once

#include "timing.hpp"

namespace jitney {

// Ties go to the earlier position, so the order of evaluation never shows in the answer.
JITNEY_FN bool better(const Insertion& a, const Insertion& b) {
  if (a.late != b.late) return a.late < b.late;
  if (a.cost != b.cost) return a.cost < b.cost;
  return a.first != b.first ? a.first < b.first : a.second < b.second;
}

JITNEY_FN bool blinks(const Mode& mode, int request, int shift, int first, int second) {
  unsigned h = mode.salt + unsigned(request) * 0x9E3779B1u + unsigned(shift) * 0x85EBCA77u +
               unsigned(first) * 0xC2B2AE3Du + unsigned(second) * 0x27D4EB2Fu;
  h = (h ^ (h >> 16)) * 0x7FEB352Du;
  h = (h ^ (h >> 15)) * 0x846CA68Bu;
  return (h ^ (h >> 16)) < mode.blink;
}

// Whether the slots' bounds can rule positions out. They cannot where passing through the request
// would be quicker than a leg of the route, for then an insertion makes stops earlier.
JITNEY_FN bool bounds_hold(const Model& m, const RouteView& route, int request, bool hasty) {
  if (!route.bounded || m.requests[request].aboard >= 0) return false;
  if (m.metric || hasty) return true;
  const Node &p = m.nodes[2 * request], &d = m.nodes[2 * request + 1];
  const i64 direct = leg_from(m, p.place, d.place).time;
  for (int k = 0; k + 1 < route.size; ++k) {
    const Slot& s = route.slots[k];
    const i64 at_p = leg_into(m, s.place, p.place).time + p.service;
    const i64 at_d = lesser<i64>(leg_into(m, s.place, d.place).time, at_p + direct) + d.service;
    if (lesser(at_p + leg_from(m, p.place, s.to).time, at_d + leg_from(m, d.place, s.to).time) <
        s.leg.time)
      return false;
  }
  return true;
}

// What an insertion that passes the bounds does to the run, in constant time: the run ends when
// driving on from the drop-off says, and starts as late as every stop allows. `picks` and `drops`
// are the new stops' earliest starts, and the rest are the drives to and from them.
JITNEY_FN Outing outing_with(const Model& m, const RouteView& route, int request, int i, int j,
                             int picks, int drops, int in, int out, int to, int on) {
  const Node &p = m.nodes[2 * request], &d = m.nodes[2 * request + 1];
  const Slot &a = route.slots[i], &b = route.slots[j], &end = route.slots[route.size - 1];
  const int at_p = a.pure + a.service + in, delay = in + p.service + out - a.leg.time;
  const int at_d = (j == i ? at_p + p.service : b.pure + delay + b.service) + to;
  const int added = at_d + d.service + on - route.slots[j + 1].pure, pure = end.pure + added;
  const int last_wait = greater(end.earliest - pure, drops - at_d);
  int lead = lesser(lesser(p.aim - at_p, d.aim - at_d), route.slots[j + 1].lead - added);
  if (j > i) lead = lesser(lead, route.slots[i + 1].lead - delay);
  lead = lesser(greater(lead, picks - at_p), route.slots[0].lead);
  const int wait = greater(last_wait - lead, 0);
  return {pure + wait, wait, route.rest >= 0};
}

// Improves `best` with insertions after slot i that add no lateness. Needs bounds_hold. If
// `trusting`, the exact check is left to the caller, and `best` may then be infeasible.
template <bool kRated>
JITNEY_HOT JITNEY_FN void scan_bounded(const Model& m, const RouteView& route, int request, int i,
                                       const Mode& mode, bool trusting, Tick* ticks,
                                       Insertion& best) {
  const Request& r = m.requests[request];
  const Shift& shift = m.shifts[route.shift];
  const Node &p = m.nodes[2 * request], &d = m.nodes[2 * request + 1];
  const Slot& a = route.slots[i];
  if (!holds(shift, a.load + r.load)) return;
  if (!m.out) {
    // The detour is at least twice as long as the way to the pickup exceeds the leg.
    const bool any = kRated || best.late > 0 || a.to == m.anywhere;
    const double most = double(any ? kNever : greater<i64>(best.cost, 0)) / 2 + a.leg.distance;
    const int spare = lesser(r.pickup_latest, a.due - p.service) - a.earliest - a.service;
    if (out_of_reach(m, a.place, p.place, spare, most)) return;
  }
  const Leg in = leg_into(m, a.place, p.place);
  const int start = greater(r.pickup_earliest, a.earliest + a.service + in.time);
  if (start > r.pickup_latest) return;
  const Leg out = leg_from(m, p.place, a.to);
  const i64 detour = i64(in.distance) + out.distance - a.leg.distance;
  // Rounding can take a unit or two off the drop-off's detour, but no more.
  if (m.metric && (best.late < 0 || (!kRated && best.late == 0 && detour - 2 > best.cost))) return;

  // `leave` is the departure towards the drop-off; `added` and `spent` precede it on j's leg.
  auto drop_after = [&](int j, Leg to, int leave, int deadline, i64 added, int spent) JITNEY_HOT {
    const Slot& b = route.slots[j];
    const int at = greater(r.dropoff_earliest, leave + to.time);
    if (at > deadline) return;
    const Leg on = leg_from(m, d.place, b.to);
    if (at + d.service + on.time > b.due) return;
    if (i64(spent) + to.time + d.service + on.time - b.leg.time > b.room) return;
    Insertion found{0, added + to.distance + on.distance - b.leg.distance, i, j};
    // A break may move with the stop before it, or into the run: only timing the route tells.
    const bool unsure =
        kRated && (route.rest == 1 || route.rest == route.size - 2 || route.rest == j + 1);
    if (kRated && !unsure) {
      const Outing outing =
          outing_with(m, route, request, i, j, start, at, in.time, out.time, to.time, on.time);
      found.cost = price_of(m, route.shift, route.driven + found.cost, outing) - route.price;
    }
    if ((!unsure && !better(found, best)) || blinks(mode, request, route.shift, i, j)) return;
    if ((unsure || !trusting) && lateness_with(m, route, request, i, j, ticks) != route.late)
      return;
    if (unsure) found.cost = cost_as_timed(m, route, request, found.cost, ticks);
    if (!unsure || better(found, best)) best = found;
  };
  const Leg direct = leg_from(m, p.place, d.place);
  if (direct.time <= r.max_ride)
    drop_after(i, direct, start + p.service, r.dropoff_latest, in.distance, in.time + p.service);

  if (in.time + p.service + out.time - a.leg.time > a.room) return;
  const int deadline = lesser(r.dropoff_latest, a.due - out.time + r.max_ride);
  int arrive = start + p.service + out.time, ride = out.time;
  for (int j = i + 1; j + 1 < route.size && j != route.rest; ++j) {
    const Slot& b = route.slots[j];
    if (arrive > route.slots[j - 1].due) return;
    if (!holds(shift, b.load + r.load)) return;
    const int leave = greater(arrive, b.earliest) + b.service;
    ride += b.service;
    if (ride > r.max_ride || leave > deadline) return;
    const int spare = lesser(deadline, b.due - d.service) - leave;
    if (b.due >= r.dropoff_earliest + d.service &&
        (m.out || !out_of_reach(m, b.place, d.place, spare, 1e18))) {
      const Leg to = leg_into(m, b.place, d.place);
      if (ride + to.time <= r.max_ride) drop_after(j, to, leave, deadline, detour, 0);
    }
    arrive = leave + b.leg.time, ride += b.leg.time;
  }
}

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
  if (boards && too_late(leave - p.latest)) return;
  // Whatever is past `due` is lateness somewhere on the route.
  if (bounded && too_late(i64(p.earliest) + p.service - route.slots[i].due)) return;
  auto visit = [&](const Node& n) {
    const Leg leg = leg_from(m, place, n.place);
    const i64 start = greater<i64>(n.earliest, leave + leg.time);
    late += greater<i64>(start - n.latest, 0);
    place = n.place, leave = start + n.service, ride += leg.time + n.service;
    added += leg.distance;
  };
  if (boards) visit(p), ride = 0;
  const i64 boards_late = late;
  for (int j = i; j + 1 < route.size && (j == i || j != route.rest); ++j) {
    const Slot& b = route.slots[j];
    if (j > i) {
      const i64 arrive = leave + leg_from(m, place, b.place).time;
      if (bounded && too_late(owed + boards_late + arrive - route.slots[j - 1].due)) return;
      visit(m.nodes[b.node]);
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
    const Slot& after = route.slots[j + 1];
    const int next_due = greater(m.nodes[after.node].latest, only_delays ? after.floor : -kFar);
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

// The first slot that the pickup could follow, by bisection: `due` never falls along a route.
JITNEY_FN int first_candidate(const Model& m, const RouteView& route, int request) {
  const int ready = m.requests[request].pickup_earliest + m.nodes[2 * request].service;
  int low = 0;
  for (int count = route.size - 1; count > 1; count -= count / 2)
    low += route.slots[low + count / 2 - 1].due < ready ? count / 2 : 0;
  return low;
}

template <bool kRated>
JITNEY_FN void scan_in_time(const Model& m, const RouteView& route, int request, const Mode& mode,
                            int offset, int stride, bool trusting, Tick* ticks, Insertion& best) {
  const int latest = m.requests[request].pickup_latest;
  for (int i = first_candidate(m, route, request) + offset; i + 1 < route.size; i += stride) {
    if (route.slots[i].earliest + route.slots[i].service > latest) return;
    scan_bounded<kRated>(m, route, request, i, mode, trusting, ticks, best);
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
    for (int k = offset; k <= last; k += stride)
      scan_timed(m, route, request, first + k <= last ? first + k : last - k, mode, bounded, relief,
                 ticks, best);
    return;
  }
  if (m.rates)
    scan_in_time<true>(m, route, request, mode, offset, stride, trusting, ticks, best);
  else
    scan_in_time<false>(m, route, request, mode, offset, stride, trusting, ticks, best);
}

}  // namespace jitney
