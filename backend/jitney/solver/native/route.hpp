// One shift's stops, and the bounds that bounded.hpp reads.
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
      : m(model),
        odds(odds),
        ticks(2 * model.request_count + 5),
        where(model.request_count),
        pickups(model.request_count + 1) {}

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
    const i64 late = !drive(route) ? kNever
                     : time_simply(route)
                         ? 0
                         : time_route(m, route.shift, scratch(), route.size(), route.rest);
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
  // Whether a stop is a pickup cannot be foreseen, so no branch depends on it, here or below.
  bool link(Route& route) {
    const Shift shift = m.shifts[route.shift];
    Slot* const slots = route.slots.data();
    const int last = route.size() - 1;
    Load load{};
    int breaks = 0, requests = 0, moved = 0, count = 0;
    bool fits = true;
    route.rest = -1;
    slots[last].load = load, slots[last].mate = -1;
    for (int k = last - 1; k > 0; --k) {
      Slot& slot = slots[k];
      slot.load = load;
      if (slot.node >= 2 * m.request_count) {
        slot.mate = -1, route.rest = k, ++breaks, fits &= load.parties == 0;
        continue;
      }
      const Request& r = m.requests[slot.node >> 1];
      const int drops = slot.node & 1, sign = 2 * drops - 1;
      slot.mate = std::exchange(where[slot.node >> 1], k) | -drops;
      fits &= drops | holds(shift, load);
      load = load + Load{sign * r.load.seats, sign * r.load.chairs, sign * r.load.parties};
      requests += drops, moved += drops & (r.listed >= 0) & (r.listed != route.shift);
      pickups[count] = k, count += !drops;
    }
    slots[0].load = load, slots[0].mate = last, pickups[count] = 0;
    route.requests = requests, route.moved = moved, pickup_count = count;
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

  // As time_ticks, in fewer steps, for a route with no break and nobody late. False for any other.
  bool time_simply(const Route& route) {
    if (route.rest >= 0) return false;
    const Slot* const slots = route.slots.data();
    const int last = route.size() - 1;
    Tick* const t = ticks.data();
    for (int k = 0; k <= last; ++k) t[k].wait = slots[k].floor - t[k].pure;
    int over = t[last].pure + t[last].wait - kHorizon;
    for (int n = 0; n <= pickup_count; ++n) {
      const int k = pickups[n], j = t[k].mate;
      const int slack = span_limit(m, route.shift, t[k].node) - (t[j].pure - t[k].pure);
      const int need = t[j].wait - std::max(slack, 0);
      over = std::max(over, -slack);
      for (int i = k; t[i].wait < need; ++i) t[i].wait = need;
    }
    for (int k = 0; k <= last; ++k)
      over = std::max(over, t[k].pure + t[k].wait - m.nodes[t[k].node].latest);
    return over <= 0;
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
    Tick* const t = ticks.data();
    for (int k = 0; k < size; ++k) {
      slots[k].earliest = t[k].pure + t[k].wait, slots[k].room = kFar;
      t[k].wait = std::max(m.nodes[slots[k].node].latest, slots[k].earliest) - t[k].pure;
    }
    // From here on a tick's wait is the most that it and all after it allow.
    const int lowest = route.rest == size - 2 ? size - 2 : size - 1;
    for (int k = lowest - 1, most = t[lowest].wait; k >= 0; --k)
      t[k].wait = most = std::min(most, t[k].wait);
    const int whole = t[size - 1].pure + t[size - 1].wait - slots[0].earliest;
    for (int n = pickup_count - (route.rest >= 0); n >= 0; --n) {
      const int from = pickups[n], to = slots[from].mate;
      const int limit = span_limit(m, route.shift, slots[from].node);
      if (limit >= whole) continue;  // it cannot bind
      const int slack = std::max(limit - (t[to].pure - t[from].pure), 0);
      const int most = t[from].wait + slack;
      for (int j = from; j < to; ++j)
        slots[j].room = std::min(slots[j].room, slack),
        t[j + 1].wait = std::min(t[j + 1].wait, most);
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
  std::vector<int> pickups;  // their positions, last first, and then the start's
  int pickup_count = 0;
  std::uint64_t stamps = 0;
};

}  // namespace jitney
