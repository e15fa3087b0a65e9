// Insertion evaluation. The host compiler and NVRTC both compile this file, so it includes
// nothing. Times are milliseconds and distances centimetres: whole numbers give both the same
// answers. The structs up to Query hold only ints, and mirror the columns of solver/packing.py.
#pragma once

#ifdef __CUDACC__
#define JITNEY_FN __device__ inline
#define JITNEY_SQRT sqrt
#else
#define JITNEY_FN inline
#define JITNEY_SQRT __builtin_sqrt
#endif

namespace jitney {

using i64 = long long;

// Nothing happens after the horizon. A leg with no way takes kFar: past it, yet safe to add twice.
constexpr int kHorizon = 96 * 3600000;
constexpr int kFar = 500000000;
constexpr i64 kNever = 1LL << 62;

struct Leg {
  int time, distance;
};

// Request r has nodes 2r (pickup) and 2r + 1; then each shift has a start, a break and an end.
struct Node {
  int place, earliest, latest, service;
  int soft;  // may be late
};

struct Request {
  int seats, chairs, max_ride;
  int aboard, pinned, listed;  // a shift, a vehicle and a shift, or -1
  // The windows, tightened by the ride limit. Only filters use them.
  int pickup_earliest, pickup_latest, dropoff_earliest, dropoff_latest;
};

struct Shift {
  int vehicle, seats, chairs, seats_per_chair, max_duration, has_break, under_way;
  int kind;  // idle shifts of one kind are interchangeable
};

// A position in a route, with what is known of the way on from it.
struct Slot {
  int node, place, service;
  int mate;           // a pickup's drop-off position; otherwise -1
  int seats, chairs;  // aboard on leaving
  int to;             // the next place driven to, which looks past a break
  Leg leg;            // from place to `to`
  int floor;          // earliest start by windows and driving alone
  // These three hold only while the route is bounded.
  int earliest;  // earliest start under all limits
  int due;       // latest arrival at `to`, less any break before it
  int room;      // longest detour here that ride and duration limits allow
};

// A stop while it is being timed: it starts at pure + wait.
struct Tick {
  int node, mate;
  int pure;  // driving and service since the start
  int wait;
};

// The pickup goes after slot `first` and the drop-off after slot `second`; -1 when there is no way.
struct Insertion {
  i64 late = kNever, distance = kNever;  // what it adds
  int first = -1, second = -1;
};

struct Query {
  int request, shift;
};

struct Mode {
  unsigned salt = 0, blink = 0;  // skip blink / 2^32 of the positions, chosen by the salt
  int tolerate = 0;              // a soft request may add lateness
};

struct Model {
  const Node* nodes;
  const Request* requests;
  const Shift* shifts;
  const Leg* out;     // [origin][destination], or null to use the formula
  const Leg* in;      // [destination][origin]
  const double* xyz;  // three per place, in cm
  double ms_per_cm, stretch, curvature;
  int request_count, place_count;
  int first_end;  // places from here on are where shifts end, and take no address time
  int address;
  int metric;  // no detour is ever shorter or quicker than the direct way
};

struct RouteView {
  const Slot* slots;
  i64 late;
  int size, shift;
  int rest;     // the break's position, or -1
  int bounded;  // the slots' bounds hold for insertions that add no lateness
};

template <class T>
JITNEY_FN T lesser(T a, T b) {
  return a < b ? a : b;
}
template <class T>
JITNEY_FN T greater(T a, T b) {
  return a > b ? a : b;
}
JITNEY_FN int round_up(double x) { return x <= 0 ? 0 : int(x) + (int(x) < x); }

JITNEY_FN double chord_squared(const Model& m, int a, int b) {
  const double *p = m.xyz + 3 * a, *q = m.xyz + 3 * b;
  const double x = p[0] - q[0], y = p[1] - q[1], z = p[2] - q[2];
  return x * x + y * y + z * z;
}

// Needs floating-point contraction off, or host and device could round apart.
JITNEY_FN Leg formula_leg(const Model& m, int a, int b) {
  const double square = chord_squared(m, a, b);
  const double s = square * m.curvature;  // the series below turns a chord into its arc
  const double arc = 1 + s * (1. / 6 + s * (3. / 40 + s * (5. / 112 + s * (35. / 1152))));
  const double cm = JITNEY_SQRT(square) * arc * m.stretch;
  // On the globe, lean up so as never to undercut the haversine that the schedule uses.
  const double ms = cm * m.ms_per_cm + (s > 0 ? 1e-4 : -1e-6);
  if (s > 0.025 || ms > kHorizon || cm > 2e9) return {kFar, kFar};
  return {round_up(ms) + (a != b && b < m.first_end ? m.address : 0), round_up(cm)};
}

// The same leg. Choose the one whose fixed end keeps the table reads in one row.
JITNEY_FN Leg leg_from(const Model& m, int a, int b) {
  return m.out ? m.out[i64(a) * m.place_count + b] : formula_leg(m, a, b);
}
JITNEY_FN Leg leg_into(const Model& m, int a, int b) {
  return m.in ? m.in[i64(b) * m.place_count + a] : formula_leg(m, a, b);
}

// Whether the formula is sure to give more than `ms` or `cm`: most stops of a large day are far
// from a request, and this spares them the square root.
JITNEY_FN bool out_of_reach(const Model& m, int a, int b, double ms, double cm) {
  const double square = chord_squared(m, a, b) * m.stretch * m.stretch;
  return square * m.ms_per_cm * m.ms_per_cm > (ms + 1) * (ms + 1) || square > (cm + 4) * (cm + 4);
}

JITNEY_FN bool holds(const Shift& s, int seats, int chairs) {
  return chairs <= s.chairs && seats + chairs * s.seats_per_chair <= s.seats;
}

JITNEY_FN bool may_serve(const Model& m, int request, int shift) {
  const Request& r = m.requests[request];
  if (r.aboard >= 0) return r.aboard == shift;
  return (r.pinned < 0 || r.pinned == m.shifts[shift].vehicle) &&
         holds(m.shifts[shift], r.seats, r.chairs);
}

// The most that may pass between the starts of service at a pickup or start, and at its mate.
JITNEY_FN int span_limit(const Model& m, int shift, int node) {
  if (node >= 2 * m.request_count) return m.shifts[shift].max_duration;
  return m.requests[node / 2].max_ride + m.nodes[node].service;
}

// Times the ticks as early as can be, and returns the lateness, or kNever if a hard limit breaks.
// All limits are difference constraints on the waits, so one pass each way is exact: backwards,
// a pickup takes on the waiting that its rider could not sit through.
JITNEY_FN i64 time_ticks(const Model& m, int shift, Tick* t, int size) {
  for (int k = size - 1; k >= 0; --k) {
    const Node& n = m.nodes[t[k].node];
    t[k].wait = n.earliest - t[k].pure;
    if (t[k].mate < 0) continue;
    int most = t[k].wait;
    for (int j = k + 1; j <= t[k].mate; ++j) most = greater(most, t[j].wait);
    const int slack = span_limit(m, shift, t[k].node) - (t[t[k].mate].pure - t[k].pure);
    t[k].wait = greater(t[k].wait, lesser(most - greater(slack, 0), n.latest - t[k].pure));
  }
  for (int k = 1; k < size; ++k) t[k].wait = greater(t[k].wait, t[k - 1].wait);
  if (t[size - 1].pure + t[size - 1].wait > kHorizon) return kNever;
  i64 late = 0;
  for (int k = 0; k < size; ++k) {
    const Node& n = m.nodes[t[k].node];
    const int start = t[k].pure + t[k].wait, j = t[k].mate;
    i64 over = greater(start - n.latest, 0);
    if (j >= 0) over += greater(t[j].pure + t[j].wait - start - span_limit(m, shift, t[k].node), 0);
    if (over > 0 && !n.soft) return kNever;
    late += over;
  }
  return late;
}

// The same, for ticks with a break at `rest` (or -1). A break before all the work is over before
// the vehicle leaves; one after it all is needless if the vehicle is back by then. Neither counts
// towards the duration, so their ticks change places with the start's or the end's.
JITNEY_FN i64 time_route(const Model& m, int shift, Tick* t, int size, int rest) {
  if (rest < 0) return time_ticks(m, shift, t, size);
  const Tick start = t[0], pause = t[rest], end = t[size - 1];
  const Node& n = m.nodes[pause.node];
  if (rest == size - 2) {
    const int back = end.pure - n.service;
    t[0].mate = rest, t[rest] = {end.node, -1, back, 0}, t[size - 1] = {pause.node, -1, back, 0};
    const i64 late = time_ticks(m, shift, t, size);
    if (back + t[rest].wait <= n.latest) return late;
    t[0] = start, t[rest] = pause, t[size - 1] = end;
  } else if (rest == 1 && !m.shifts[shift].under_way) {
    t[0] = {pause.node, -1, 0, 0}, t[1] = {start.node, start.mate, n.service, 0};
  }
  return time_ticks(m, shift, t, size);
}

// The route's lateness with the request put in. `t` has room for route.size + 2 ticks.
JITNEY_FN i64 lateness_with(const Model& m, const RouteView& route, int request, int first,
                            int second, Tick* t) {
  const int boards = m.requests[request].aboard < 0;
  int size = 0, place = route.slots[0].place, pure = 0;
  auto visit = [&](int node, int mate, bool drive) {
    const Node& n = m.nodes[node];
    if (drive) pure += leg_from(m, place, n.place).time, place = n.place;
    t[size++] = {node, mate, pure, 0};
    pure = lesser(pure + n.service, kFar);
  };
  for (int k = 0; k < route.size; ++k) {
    const int j = route.slots[k].mate;
    visit(route.slots[k].node, j < 0 ? j : j + (boards && j > first) + (j > second),
          k > 0 && k != route.rest);
    if (k == first && boards) visit(2 * request, second + 2, true);
    if (k == second) visit(2 * request + 1, -1, true);
  }
  const int rest = route.rest + (boards && route.rest > first) + (route.rest > second);
  return pure >= kFar ? kNever : time_route(m, route.shift, t, size, rest);
}

// Ties go to the earlier position, so the order of evaluation never shows in the answer.
JITNEY_FN bool better(const Insertion& a, const Insertion& b) {
  if (a.late != b.late) return a.late < b.late;
  if (a.distance != b.distance) return a.distance < b.distance;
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
JITNEY_FN bool bounds_hold(const Model& m, const RouteView& route, int request) {
  if (!route.bounded || m.requests[request].aboard >= 0) return false;
  if (m.metric) return true;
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

// Improves `best` with insertions after slot i that add no lateness. Needs bounds_hold. With no
// ticks the exact check is left to the caller, and `best` may then be infeasible.
JITNEY_FN void scan_bounded(const Model& m, const RouteView& route, int request, int i,
                            const Mode& mode, Tick* ticks, Insertion& best) {
  const Request& r = m.requests[request];
  const Shift& shift = m.shifts[route.shift];
  const Node &p = m.nodes[2 * request], &d = m.nodes[2 * request + 1];
  const Slot& a = route.slots[i];
  if (!holds(shift, a.seats + r.seats, a.chairs + r.chairs)) return;
  if (!m.out) {
    // The detour is at least twice as long as the way to the pickup exceeds the leg.
    const double most =
        double(best.late > 0 ? kNever : greater<i64>(best.distance, 0)) / 2 + a.leg.distance;
    const int spare = lesser(r.pickup_latest, a.due - p.service) - a.earliest - a.service;
    if (out_of_reach(m, a.place, p.place, spare, most)) return;
  }
  const Leg in = leg_into(m, a.place, p.place);
  const int start = greater(r.pickup_earliest, a.earliest + a.service + in.time);
  if (start > r.pickup_latest) return;
  const Leg out = leg_from(m, p.place, a.to);
  const i64 detour = i64(in.distance) + out.distance - a.leg.distance;
  // Rounding can take a unit or two off the drop-off's detour, but no more.
  if (m.metric && (best.late < 0 || (best.late == 0 && detour - 2 > best.distance))) return;

  // `leave` is the departure towards the drop-off; `added` and `spent` precede it on j's leg.
  auto drop_after = [&](int j, Leg to, int leave, int deadline, i64 added, int spent) {
    const Slot& b = route.slots[j];
    const int at = greater(r.dropoff_earliest, leave + to.time);
    if (at > deadline) return;
    const Leg on = leg_from(m, d.place, b.to);
    if (at + d.service + on.time > b.due) return;
    if (i64(spent) + to.time + d.service + on.time - b.leg.time > b.room) return;
    const Insertion found{0, added + to.distance + on.distance - b.leg.distance, i, j};
    if (!better(found, best) || blinks(mode, request, route.shift, i, j)) return;
    if (!ticks || lateness_with(m, route, request, i, j, ticks) == route.late) best = found;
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
    if (!holds(shift, b.seats + r.seats, b.chairs + r.chairs)) return;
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

// Improves `best` with insertions whose pickup follows slot i, timing each one that a bound on
// its lateness does not rule out. A rider aboard has no pickup, and counts as i = 0.
JITNEY_FN void scan_timed(const Model& m, const RouteView& route, int request, int i,
                          const Mode& mode, bool bounded, Tick* ticks, Insertion& best) {
  const Request& r = m.requests[request];
  const Shift& shift = m.shifts[route.shift];
  const Node &p = m.nodes[2 * request], &d = m.nodes[2 * request + 1];
  const bool boards = r.aboard < 0;
  if (!boards && i > 0) return;
  const i64 allowed = mode.tolerate && d.soft ? kNever : 0;
  // The route's own lateness that may be among what is counted here, or may go away.
  i64 owed = bounded ? 0 : route.late;
  auto too_late = [&](i64 late) { return late - owed > lesser(allowed, best.late); };

  int place = route.slots[i].place;
  i64 leave = i64(route.slots[i].floor) + route.slots[i].service;
  i64 late = 0, ride = 0, added = 0;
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
    if (j > i) visit(m.nodes[b.node]);
    if (j > i && bounded) owed += greater(b.floor - m.nodes[b.node].latest, 0);
    // A rider aboard is in already, so only a pickup can overfill the vehicle.
    const bool fills = boards ? j == i || b.mate >= 0 : j > 0 && b.mate >= 0;
    if (fills && !holds(shift, b.seats + r.seats, b.chairs + r.chairs)) return;
    if (leave > kHorizon || too_late(late + (boards ? greater<i64>(ride - r.max_ride, 0) : 0)))
      return;
    added -= b.leg.distance;
    const Leg to = leg_into(m, place, d.place), on = leg_from(m, d.place, b.to);
    const i64 at = greater<i64>(d.earliest, leave + to.time);
    const i64 next = at + d.service + (j + 1 == route.rest ? 0 : on.time);
    const Slot& after = route.slots[j + 1];
    const int next_due = greater(m.nodes[after.node].latest, bounded ? after.floor : -kFar);
    const i64 alights_late = greater<i64>(at - d.latest, 0);
    if (too_late(late + alights_late + greater<i64>(next - next_due, 0))) continue;
    // Whatever is past `due` is lateness somewhere on the route.
    if (bounded && too_late(owed + boards_late + alights_late + at + d.service + on.time - b.due))
      continue;
    if (blinks(mode, request, route.shift, i, j)) continue;
    const i64 total = lateness_with(m, route, request, i, j, ticks);
    const Insertion found{total - route.late, added + to.distance + on.distance, i, j};
    if (total != kNever && found.late <= allowed && better(found, best)) best = found;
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

// Improves `best` over every `stride`th pickup position from `offset`: the host scans them all,
// and each thread of a block its share. If `trusting`, bounded scans skip the exact check.
JITNEY_FN void scan_route(const Model& m, const RouteView& route, int request, const Mode& mode,
                          int offset, int stride, bool trusting, Tick* ticks, Insertion& best) {
  if (!may_serve(m, request, route.shift)) return;
  const bool bounded = bounds_hold(m, route, request);
  if (!bounded || mode.tolerate) {
    for (int i = offset; i + 1 < route.size; i += stride)
      scan_timed(m, route, request, i, mode, bounded, ticks, best);
    return;
  }
  const int latest = m.requests[request].pickup_latest;
  for (int i = first_candidate(m, route, request) + offset; i + 1 < route.size; i += stride) {
    if (route.slots[i].earliest + route.slots[i].service > latest) return;
    scan_bounded(m, route, request, i, mode, trusting ? nullptr : ticks, best);
  }
}

}  // namespace jitney
