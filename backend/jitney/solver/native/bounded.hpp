// Insertions that add no lateness, found from the slots' bounds, on the host and the GPU alike.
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

// What rounding can take off a detour.
constexpr int kRounding = 2;

// The slots that a drop-off might follow, other than straight after its pickup, and its least
// detour there. `first` is -1 until they have been looked for.
struct Drops {
  int first, last;
  i64 least;
};

// The first slot that a stop which ends at `ready` or later could follow. `due` never falls along
// a route, so it bisects.
JITNEY_FN int first_due(const RouteView& route, int ready) {
  int low = 0;
  for (int count = route.size - 1; count > 1; count -= count / 2)
    low += route.slots[low + count / 2 - 1].due < ready ? count / 2 : 0;
  return low;
}

JITNEY_FN int first_candidate(const Model& m, const RouteView& route, int request) {
  return first_due(route, m.requests[request].pickup_earliest + m.nodes[2 * request].service);
}

JITNEY_HOT JITNEY_FN Drops find_drops(const Model& m, const RouteView& route, int request,
                                      int from) {
  const Request& r = m.requests[request];
  const Node& d = m.nodes[2 * request + 1];
  Drops drops{route.size, 0, kNever / 2};
  for (int j = greater(from, first_due(route, r.dropoff_earliest + d.service)); j + 1 < route.size;
       ++j) {
    const Slot& b = route.slots[j];
    const int leave = b.earliest + b.service;
    if (leave > r.dropoff_latest) break;
    const int spare = lesser(r.dropoff_latest, b.due - d.service) - leave;
    if (!m.out && out_of_reach(m, b.place, d.place, spare, 1e18)) continue;
    const Leg to = leg_into(m, b.place, d.place), on = leg_from(m, d.place, b.to);
    const int at = greater(r.dropoff_earliest, leave + to.time);
    const bool fits = (to.time <= spare) & (at + d.service + on.time <= b.due) &
                      (to.time + d.service + on.time - b.leg.time <= b.room);
    const i64 detour = i64(to.distance) + on.distance - b.leg.distance;
    // In arithmetic, since a branch on `fits` could not be foreseen.
    drops.first = lesser(drops.first, j + !fits * route.size);
    drops.last = greater(drops.last, j * fits);
    drops.least = lesser(drops.least, detour + !fits * (kNever / 2));
  }
  return drops;
}

// Improves `best` with insertions after slot i that add no lateness. Needs bounds_hold. If
// `trusting`, the exact check is left to the caller, and `best` may then be infeasible.
template <bool kRated>
JITNEY_HOT JITNEY_FN void scan_bounded(const Model& m, const RouteView& route, int request, int i,
                                       const Mode& mode, bool trusting, Drops& drops, Tick* ticks,
                                       Insertion& best) {
  const Request& r = m.requests[request];
  const Shift& shift = m.shifts[route.shift];
  const Node &p = m.nodes[2 * request], &d = m.nodes[2 * request + 1];
  const Slot& a = route.slots[i];
  const i64 most = kRated || best.late > 0 ? kNever : best.cost;
  if (!m.out) {
    // The detour is at least twice as long as the way to the pickup exceeds the leg.
    const double reach =
        double(a.to == m.anywhere ? kNever : greater<i64>(most, 0)) / 2 + a.leg.distance;
    const int spare = lesser(r.pickup_latest, a.due - p.service) - a.earliest - a.service;
    if (out_of_reach(m, a.place, p.place, spare, reach)) return;
  }
  const Leg in = leg_into(m, a.place, p.place);
  const int start = greater(r.pickup_earliest, a.earliest + a.service + in.time);
  if ((start > r.pickup_latest) | (start + p.service > a.due)) return;
  const Leg out = leg_from(m, p.place, a.to);
  const i64 detour = i64(in.distance) + out.distance - a.leg.distance;
  const i64 onward = i64(start) + p.service + out.time;
  if (m.metric && ((onward - kRounding > a.due) | (detour - kRounding > most))) return;
  const Leg direct = leg_from(m, p.place, d.place), past = leg_from(m, d.place, a.to);
  // With the drop-off next, or later. Most places fail both, so one branch is well foreseen.
  const bool together = (i64(start) + p.service + direct.time + d.service + past.time <= a.due) &
                        (r.dropoff_earliest + d.service + past.time <= a.due) &
                        (detour - out.distance + direct.distance + past.distance <= most);
  const bool apart = (onward <= a.due) & (in.time + p.service + out.time - a.leg.time <= a.room) &
                     (detour + drops.least <= most) & (i < drops.last);
  if (!((together | apart) & holds(shift, a.load + r.load))) return;

  // `leave` is the departure towards the drop-off; `added` and `spent` precede it on j's leg.
  auto drop_after = [&](int j, Leg to, int leave, int deadline, i64 added, int spent) JITNEY_HOT {
    const Slot& b = route.slots[j];
    const int at = greater(r.dropoff_earliest, leave + to.time);
    const Leg on = leg_from(m, d.place, b.to);
    Insertion found{0, added + to.distance + on.distance - b.leg.distance, i, j};
    if ((at > deadline) | (i64(at) + d.service + on.time > b.due) | (found.cost > most) |
        (i64(spent) + to.time + d.service + on.time - b.leg.time > b.room))
      return;
    // A break may move with the stop before it, or into the run: only timing the route tells.
    const bool unsure =
        kRated && (route.rest == 1 || route.rest == route.size - 2 || route.rest == j + 1);
    if (kRated && !unsure) {
      const Outing outing =
          outing_with(m, route, request, i, j, start, at, in.time, out.time, to.time, on.time);
      found.cost = price_of(m, route.shift, route.driven + found.cost, outing) - route.price;
    }
    if ((!unsure && !better(found, best)) || blinks(mode, request, route.shift, i, j)) return;
    if ((unsure || !trusting) && lateness_with(m, route, request, i, j, ticks) > route.late) return;
    if (unsure) found.cost = cost_as_timed(m, route, request, found.cost, ticks);
    if (!unsure || better(found, best)) best = found;
  };
  if (together && direct.time <= r.max_ride)
    drop_after(i, direct, start + p.service, r.dropoff_latest, in.distance, in.time + p.service);
  if (!apart) return;
  if (drops.first < 0) {
    drops = find_drops(m, route, request, i + 1);
    if (detour + drops.least > most) return;
  }

  const int deadline = lesser(r.dropoff_latest, a.due - out.time + r.max_ride);
  int arrive = start + p.service + out.time, ride = out.time;
  for (int j = i + 1; j <= drops.last && j != route.rest; ++j) {
    const Slot& b = route.slots[j];
    const int leave = greater(arrive, b.earliest) + b.service;
    ride += b.service;
    if ((arrive > route.slots[j - 1].due) | !holds(shift, b.load + r.load) | (ride > r.max_ride) |
        (leave > deadline))
      return;
    const int spare = lesser(deadline, b.due - d.service) - leave;
    if (j >= drops.first && (m.out || (b.due >= r.dropoff_earliest + d.service &&
                                       !out_of_reach(m, b.place, d.place, spare, 1e18)))) {
      const Leg to = leg_into(m, b.place, d.place);
      drop_after(j, to, leave, ride + to.time <= r.max_ride ? deadline : -kFar, detour, 0);
    }
    arrive = leave + b.leg.time, ride += b.leg.time;
  }
}

template <bool kRated>
JITNEY_FN void scan_in_time(const Model& m, const RouteView& route, int request, const Mode& mode,
                            int offset, int stride, bool trusting, Tick* ticks, Insertion& best) {
  if (best.late < 0) return;
  const Request& r = m.requests[request];
  const int latest = r.pickup_latest;
  Drops drops{-1, route.size - 2, m.metric ? -kRounding : -kNever / 2};
  int i = first_candidate(m, route, request) + offset;
  // The narrower window has fewer places to try, and may rule the other's out.
  if (2 * (r.dropoff_latest - r.dropoff_earliest) < latest - r.pickup_earliest)
    drops = find_drops(m, route, request, i + 1);
  for (; i + 1 < route.size; i += stride) {
    if (route.slots[i].earliest + route.slots[i].service > latest) return;
    scan_bounded<kRated>(m, route, request, i, mode, trusting, drops, ticks, best);
  }
}

}  // namespace jitney
