// The problem and its routes as plain arrays. The host compiler and NVRTC both compile this file,
// timing.hpp, bounded.hpp and evaluate.hpp, so they include nothing else. Times are milliseconds
// and distances centimetres: whole numbers give both the same answers. Node, Request, Shift and
// Rates mirror the columns that solver/packing.py makes.
#pragma once

#ifdef __CUDACC__
#define JITNEY_FN __device__ inline
#define JITNEY_CALLED_FN JITNEY_FN
#define JITNEY_SQRT sqrt
#define JITNEY_HOT
#else
#define JITNEY_FN inline
// Kept out of line, so that its callers are small enough to be put in line.
#define JITNEY_CALLED_FN __attribute__((noinline)) inline
#define JITNEY_SQRT __builtin_sqrt
#define JITNEY_HOT __attribute__((always_inline))  // most calls return within a few instructions
#endif

namespace jitney {

using i64 = long long;

// Nothing happens after the horizon. A leg with no way takes kFar: past it, yet safe to add twice.
constexpr int kHorizon = 96 * 3600000;
constexpr int kFar = 500000000;
constexpr i64 kNever = 1LL << 62;
constexpr int kAlone = 10000;

struct Leg {
  int time, distance;
};

// Request r has nodes 2r (pickup) and 2r + 1; then each shift has a start, a break and an end.
struct Node {
  int place, earliest, latest, service;
  int soft;  // may be late
  int aim;   // the vehicle leaves its depot in time to start here by then, if it can
};

struct Load {
  int seats, chairs;
  int parties;  // one that rides alone counts as kAlone

  JITNEY_FN Load operator+(const Load& o) const {
    return {seats + o.seats, chairs + o.chairs, parties + o.parties};
  }
  JITNEY_FN Load operator-(const Load& o) const {
    return {seats - o.seats, chairs - o.chairs, parties - o.parties};
  }
};

struct Request {
  Load load;
  int max_ride;
  int needs;                   // a row of Model::equipped; row 0 needs nothing
  int aboard, pinned, listed;  // a shift, a vehicle and a shift, or -1
  // The windows, tightened by the ride limit. Only filters use them.
  int pickup_earliest, pickup_latest, dropoff_earliest, dropoff_latest;
};

struct Shift {
  int vehicle, seats, chairs, seats_per_chair, max_duration, has_break, under_way;
  int kind;      // idle shifts of one kind are interchangeable
  int features;  // a column of Model::equipped
};

// A position in a route, with what is known of the way on from it.
struct Slot {
  int node, place, service;
  int mate;   // a pickup's drop-off position; otherwise -1
  Load load;  // aboard on leaving
  int to;     // the next place driven to, which looks past a break
  Leg leg;    // from place to `to`
  int floor;  // earliest start by windows and driving alone
  // These three hold only while the route is bounded.
  int earliest;  // earliest start under all limits
  int due;       // latest arrival at `to`, less any break before it
  int room;      // longest detour here that ride and duration limits allow
  // These two are kept only where shifts have rates.
  int pure;  // driving and service since the start
  int lead;  // the latest start of the run that the stops from here on allow
};

// A stop while it is being timed: it starts at pure + wait.
struct Tick {
  int node, mate;
  int pure;  // driving and service since the start
  int wait;
};

// The pickup goes after slot `first` and the drop-off after slot `second`; -1 when there is no way.
struct Insertion {
  i64 late = kNever, cost = kNever;  // what it adds; without rates, the cost is the detour
  int first = -1, second = -1;
};

struct Query {
  int request, shift;
};

struct Mode {
  unsigned salt = 0, blink = 0;  // skip blink / 2^32 of the positions, chosen by the salt
  int tolerate = 0;              // a soft request may add lateness
  int hasty = 0;                 // trust the bounds, even if a detour might be quicker than a leg
};

// What a shift costs while it is out, in centimetres of driving at the usual rate.
struct Rates {
  double per_cm, per_ms;
  double overtime_per_ms;  // on top of per_ms
  // Paid time: the least, where overtime begins, what is behind it, and the break's unpaid part.
  double guaranteed, regular, worked, unpaid;
};

struct Model {
  const Node* nodes;
  const Request* requests;
  const Shift* shifts;
  const Rates* rates;   // by shift, or null if insertions are judged by distance
  const int* equipped;  // [needs][features]
  const Leg* out;       // [origin][destination], or null to use the formula
  const Leg* in;        // [destination][origin]
  const double* xyz;    // three per place, in cm
  double ms_per_cm, stretch, curvature;
  double wait_per_ms;
  int request_count, place_count, feature_sets;
  int first_end;  // places from here on are where shifts end, and take no address time
  int anywhere;   // the end of shifts that finish at their last stop, or -1
  int address;
  int metric;  // no detour is ever shorter or quicker than the direct way
};

struct RouteView {
  const Slot* slots;
  i64 late;
  i64 driven, price;  // with rates: the length of all its legs, and what it costs if it is out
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
JITNEY_CALLED_FN Leg formula_leg(const Model& m, int a, int b) {
  if (b == m.anywhere) return {0, 0};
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

JITNEY_FN bool holds(const Shift& s, const Load& load) {
  return (load.chairs <= s.chairs) & (load.seats + load.chairs * s.seats_per_chair <= s.seats) &
         (load.parties <= kAlone);
}

JITNEY_FN bool may_serve(const Model& m, int request, int shift) {
  const Request& r = m.requests[request];
  if (r.aboard >= 0) return r.aboard == shift;
  const Shift& s = m.shifts[shift];
  return (r.pinned < 0 || r.pinned == s.vehicle) && holds(s, r.load) &&
         (!r.needs || m.equipped[i64(r.needs) * m.feature_sets + s.features]);
}

}  // namespace jitney
