// How many of a route's riders are likely to be late when drives scatter. The time of each stop is
// taken as normal, and waiting by Clark's (1961) moments of a maximum. That is quick enough to
// steer the search; domain/forecast.py simulates the plans that come of it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <vector>

#include "evaluate.hpp"

namespace jitney {

// For a node: when service may start, and by when it must for its rider to be on time.
struct Deadline {
  int opens, due;
  int keeps_time;  // it never starts before the planned time
};

struct Odds {
  std::vector<Deadline> deadlines;  // none if lateness has no price
  double price = 0;                 // of a late rider at first, in the unit of distance
  // A drive of t has the mean `mean` t and the variance `square` t t + `linear` t.
  double mean = 1, square = 0, linear = 0;

  bool on() const { return !deadlines.empty(); }
};

// The departure from a stop, and the riders late so far.
struct Belief {
  double planned, mean, variance, late;
};

struct Normal {
  double above, density;
};

inline Normal normal_at(double z) {
  constexpr int kSteps = 32, kReach = 4, kLast = 2 * kReach * kSteps;
  static const auto table = [] {
    std::array<Normal, kLast + 2> made;
    for (int k = 0; k < kLast + 2; ++k) {
      const double x = double(k) / kSteps - kReach;
      made[k] = {std::erfc(x / std::numbers::sqrt2) / 2,
                 std::exp(-x * x / 2) / std::sqrt(2 * std::numbers::pi)};
    }
    return made;
  }();
  const double at = (std::clamp<double>(z, -kReach, kReach) + kReach) * kSteps, part = at - int(at);
  const Normal &a = table[int(at)], &b = table[int(at) + 1];
  return {a.above + (b.above - a.above) * part, a.density + (b.density - a.density) * part};
}

// Drives for `time`, which includes the time at the address, and serves the node.
inline Belief served(const Model& m, const Odds& odds, Belief b, int node, int time) {
  const Deadline& limit = odds.deadlines[node];
  const double drive = std::max(time - m.address, 0), service = m.nodes[node].service;
  b.planned = std::max<double>(b.planned + time, limit.opens);
  b.mean += time + (odds.mean - 1) * drive;
  b.variance += drive * (odds.square * drive + odds.linear);
  const double deviation = std::sqrt(b.variance) + 1;
  if (limit.due < b.mean + 4 * deviation)
    b.late += normal_at((limit.due - b.mean) / deviation).above;
  const double opens = limit.keeps_time ? b.planned : limit.opens, lead = b.mean - opens;
  if (lead < -3 * deviation) {
    b.mean = opens, b.variance = 0;
  } else if (lead < 3 * deviation) {
    const auto [after, density] = normal_at(-lead / deviation);
    const double excess = lead * after + deviation * density;
    const double square = (lead * lead + b.variance) * after + lead * deviation * density;
    b.mean = opens + excess, b.variance = std::max(square - excess * excess, 0.);
  }
  b.planned += service, b.mean += service;
  return b;
}

// The way from slot k - 1 to slot k. A break is taken where the vehicle stands.
inline int time_into(const RouteView& route, int k) {
  return k == route.rest ? 0 : route.slots[k - 1].leg.time;
}

// Fills in the belief at each slot but the last, and returns the riders who are late.
inline double believe(const Model& m, const Odds& odds, const RouteView& route,
                      std::vector<Belief>& beliefs) {
  const double opens = m.nodes[route.slots[0].node].earliest;
  beliefs.resize(route.size - 1);
  beliefs[0] = {opens, opens, 0, 0};
  for (int k = 1; k + 1 < route.size; ++k)
    beliefs[k] = served(m, odds, beliefs[k - 1], route.slots[k].node, time_into(route, k));
  return beliefs.back().late;
}

// The late riders that an insertion is likely to add.
inline double added_risk(const Model& m, const Odds& odds, const RouteView& route,
                         const std::vector<Belief>& beliefs, int request, const Insertion& at) {
  Belief b = beliefs[at.first];
  int place = route.slots[at.first].place, k = at.first;
  auto visit = [&](int node, bool drives) {
    const int to = drives ? m.nodes[node].place : place;
    b = served(m, odds, b, node, leg_from(m, place, to).time), place = to;
  };
  if (m.requests[request].aboard < 0) visit(2 * request, true);
  for (;; ++k, visit(route.slots[k].node, k != route.rest)) {
    if (k == at.second) visit(2 * request + 1, true);
    // Once waiting has taken up the delay, the rest of the day is as it was.
    const bool absorbed = k > at.second && k != route.rest && b.mean < beliefs[k].mean + 5000;
    if (absorbed || k + 2 == route.size) break;
  }
  return std::max(b.late - beliefs[k].late, 0.);
}

}  // namespace jitney
