// One shift's stops, and the bounds that evaluate.hpp reads.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

#include "risk.hpp"

namespace jitney {

// In an order of nodes, which leaves out the start and the end, this stands for the break.
constexpr int kBreak = -1;
using Order = std::vector<int>;

struct Route {
  std::vector<Slot> slots;
  i64 late = 0, distance = 0, wait = 0;  // of a shift that stays at the depot: nothing
  i64 driven = 0, price = 0;             // see RouteView
  std::uint64_t stamp = 0;               // routes of one search with equal stamps are equal
  std::vector<Belief> beliefs;           // kept only where lateness has a price
  double risk = 0;                       // riders likely to be late
  int shift = 0, rest = -1;
  int requests = 0, moved = 0;  // moved: taken from another driver's list
  bool out = false, bounded = false;

  int size() const { return int(slots.size()); }
  RouteView view() const {
    return {slots.data(), late, driven, price, size(), shift, rest, bounded};
  }

  void write(Order& order) const {
    order.clear();
    for (int k = 1; k + 1 < size(); ++k) order.push_back(k == rest ? kBreak : slots[k].node);
  }
};

inline Slot new_slot(const Model& m, int node) {
  Slot slot{};
  slot.node = node, slot.place = m.nodes[node].place, slot.service = m.nodes[node].service;
  slot.to = -1;
  return slot;
}

// Recomputes routes from their nodes, in buffers that it keeps.
class Timer {
 public:
  Timer(const Model& model, const Odds& odds)
      : m(model), odds(odds), ticks(2 * model.request_count + 5), where(model.request_count) {}

  Tick* scratch() { return ticks.data(); }

  void assign(Route& route, const Order& order) const {
    const int start = 2 * m.request_count + 3 * route.shift;
    route.slots.assign(1, new_slot(m, start));
    for (int node : order) route.slots.push_back(new_slot(m, node == kBreak ? start + 1 : node));
    route.slots.push_back(new_slot(m, start + 2));
  }

  // False if the route breaks a hard limit; it must then be changed again or put back.
  bool refresh(Route& route) {
    route.stamp = ++stamps;
    const bool fits = link(route);
    const i64 late =
        drive(route) ? time_route(m, route.shift, scratch(), route.size(), route.rest) : kNever;
    route.out = route.requests > 0 || m.shifts[route.shift].under_way;
    if (m.rates) set_price(route, late != kNever);
    route.bounded = late != kNever && (late == 0 || route.out) &&
                    (route.rest < 0 || (fits && time_loosely(route) == late)) &&
                    (late == 0 || only_worsens(route));
    route.late = route.out && late != kNever ? late : 0;
    route.wait = late == kNever ? 0 : bound(route);
    if (!route.out) route.distance = route.wait = 0;
    if (odds.on()) route.risk = believe(m, odds, route.view(), route.beliefs);
    return fits && (late != kNever || route.requests == 0);
  }

  // The position of a stop to blame, straight after a refresh that failed.
  int culprit(const Route& route) const {
    const int last = route.size() - 2;
    auto start = [&](int k) { return i64(ticks[k].pure) + ticks[k].wait; };
    for (int k = 1; k <= last; ++k) {
      const Slot& slot = route.slots[k];
      if (slot.mate >= 0 &&
          (!holds(m.shifts[route.shift], slot.load) || (k < route.rest && slot.mate > route.rest)))
        return k;
      if (route.slots[k - 1].leg.time >= kFar) return k;
      if (m.nodes[slot.node].soft) continue;
      if (start(k) > m.nodes[slot.node].latest) return k;
      if (slot.mate >= 0 && start(slot.mate) - start(k) > span_limit(m, route.shift, slot.node))
        return k;
    }
    // Too long a day can be cut at either end.
    return start(last + 1) > m.nodes[route.slots.back().node].latest || route.requests % 2 ? last
                                                                                           : 1;
  }

 private:
  // Pairs stops and sums loads. False if over capacity, or with anyone aboard at the break.
  bool link(Route& route) {
    const Shift& shift = m.shifts[route.shift];
    auto& slots = route.slots;
    route.rest = -1, route.requests = route.moved = 0;
    Load load{};
    int breaks = 0;
    bool fits = true;
    for (int k = route.size() - 1; k >= 0; --k) {
      Slot& slot = slots[k];
      slot.load = load, slot.mate = k ? -1 : route.size() - 1;
      if (slot.node >= 2 * m.request_count) {
        if (k && k + 1 < route.size()) route.rest = k, ++breaks, fits &= load.parties == 0;
        continue;
      }
      const Request& r = m.requests[slot.node / 2];
      if (slot.node % 2) {
        where[slot.node / 2] = k, load = load + r.load;
        ++route.requests, route.moved += r.listed >= 0 && r.listed != route.shift;
      } else {
        fits &= holds(shift, load);
        slot.mate = where[slot.node / 2], load = load - r.load;
      }
    }
    return fits && breaks == shift.has_break;
  }

  // Fills in legs and ticks. False if the driving alone outlasts the horizon.
  bool drive(Route& route) {
    auto& slots = route.slots;
    if (route.rest > 0 && slots[route.rest].place != slots[route.rest - 1].place)
      slots[route.rest].place = slots[route.rest - 1].place, slots[route.rest].to = -1;
    route.distance = 0;
    int pure = 0, arrive = m.nodes[slots[0].node].earliest;
    for (int k = 0; k < route.size(); ++k) {
      Slot& slot = slots[k];
      ticks[k] = {slot.node, slot.mate, slot.pure = pure, 0};
      // A break before all the work may be over before the shift begins.
      if (k == 1 && k == route.rest && !m.shifts[route.shift].under_way) arrive = -kFar;
      slot.earliest = slot.floor = std::max(arrive, m.nodes[slot.node].earliest);
      if (k + 1 == route.size()) break;
      const bool rests = k + 1 == route.rest;
      const int to = slots[k + 1 + rests].place;
      if (slot.to != to) slot.to = to, slot.leg = leg_from(m, slot.place, to);
      const int step = slot.service + (rests ? 0 : slot.leg.time);
      route.distance += rests ? 0 : slot.leg.distance;
      pure = std::min(pure + step, kFar), arrive = std::min(slot.floor + step, kFar);
    }
    return pure < kFar;
  }

  // Needs the ticks as time_route left them. Leads are read only where they are in slots' order.
  void set_price(Route& route, bool timed) const {
    route.driven = route.distance, route.price = 0;
    if (!timed) return;
    for (int k = route.size() - 1, lead = kFar; k >= 0; --k)
      route.slots[k].lead = lead = std::min(lead, lead_of(m, ticks[k]));
    const Outing outing = outing_of(m, route.shift, ticks.data(), route.size());
    if (route.out) route.price = price_of(m, route.shift, route.distance, outing);
  }

  // What a break adds to the duration depends on where later insertions go, so bounds on a route
  // with one are taken without that limit.
  i64 time_loosely(Route& route) {
    drive(route);
    ticks[0].mate = -1;
    return time_ticks(m, route.shift, scratch(), route.size());
  }

  // Whether all its lateness comes of driving alone, so that an insertion can take none of it away.
  // Limits that are stretched to what they are now missed by then bound insertions that add none.
  bool only_worsens(const Route& route) const {
    for (int k = 0; k < route.size(); ++k) {
      const Tick& t = ticks[k];
      if (t.pure + t.wait > std::max(m.nodes[t.node].latest, route.slots[k].floor)) return false;
      if (t.pure + t.wait > m.nodes[t.node].latest && follows_wait_for_break(route, k))
        return false;
      if (t.mate < 0 || ticks[t.mate].wait == t.wait) continue;
      const int span = ticks[t.mate].pure + ticks[t.mate].wait - t.pure - t.wait;
      if (span > span_limit(m, route.shift, t.node)) return false;
    }
    return true;
  }

  // A stop put in before such a break moves it, perhaps nearer to what follows.
  bool follows_wait_for_break(const Route& route, int k) const {
    if (route.rest < 0 || k <= route.rest) return false;
    const Tick& pause = ticks[route.rest];
    return ticks[k].wait == pause.wait && pause.pure + pause.wait == m.nodes[pause.node].earliest;
  }

  // Stores each slot's bounds, mirroring time_ticks, and returns the least waiting on the route.
  i64 bound(Route& route) {
    auto& slots = route.slots;
    const int size = route.size();
    // Waiting for a break before or after all the work is not parking.
    const int end_wait = ticks[size - (route.rest == size - 2 ? 3 : 1)].wait;
    const int sets_out = route.rest == 1 && !m.shifts[route.shift].under_way ? 2 : 0;
    if (!route.bounded) return std::max(end_wait - ticks[sets_out].wait, 0);
    const int first_span = route.rest < 0 ? 0 : 1;
    for (int k = 0; k < size; ++k) {
      slots[k].earliest = ticks[k].pure + ticks[k].wait, slots[k].room = kFar;
      ticks[k].wait = std::max(m.nodes[slots[k].node].latest, slots[k].earliest) - ticks[k].pure;
      ticks[k].mate = -1;
    }
    for (int k = first_span; k < size; ++k)
      if (slots[k].mate >= 0) ticks[slots[k].mate].mate = k;
    for (int k = 1; k < size; ++k) {
      const int from = ticks[k].mate;
      if (from < 0) continue;
      const int limit = span_limit(m, route.shift, slots[from].node);
      const int slack = std::max(limit - (ticks[k].pure - ticks[from].pure), 0);
      int least = ticks[from].wait;
      for (int j = from; j < k; ++j)
        least = std::min(least, ticks[j].wait), slots[j].room = std::min(slots[j].room, slack);
      ticks[k].wait = int(std::min<i64>(ticks[k].wait, i64(least) + slack));
    }
    for (int k = size - 2, spared = 0; k >= 0; --k) {
      slots[k].due = k + 1 == route.rest ? slots[k + 1].due - slots[k + 1].service + spared
                                         : ticks[k + 1].pure + ticks[k + 1].wait;
      spared = k == route.rest && k == size - 2 ? spared_of(slots[k]) : 0;
      ticks[k].wait = std::min(ticks[k].wait, ticks[k + 1].wait + spared);
    }
    return std::max(end_wait - ticks[sets_out].wait, 0);
  }

  // How much of a break after all the work is free for more work: a run that is back before its
  // break is due takes none.
  int spared_of(const Slot& pause) const {
    return std::max(std::min(m.nodes[pause.node].latest - pause.due, 0) + pause.service, 0);
  }

  const Model& m;
  const Odds& odds;
  std::vector<Tick> ticks;
  std::vector<int> where;
  std::uint64_t stamps = 0;
};

}  // namespace jitney
