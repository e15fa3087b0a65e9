// Making room for a request by taking others out of one route, after Nagata and Kobayashi (2010).
#pragma once

#include "random.hpp"
#include "solution.hpp"

namespace jitney {

// It walks a route with windows and loads alone, so what it finds is a hint: the insertion that
// follows is checked as any other is.
class Ejector {
 public:
  static constexpr int kMost = 2;

  Ejector(Solution& solution, Random& random) : s(solution), m(solution.m), random(random) {}

  // The requests, `most` at most, of least price in all. None if they cost `ceiling` or more.
  template <class Price>
  const std::vector<int>& find(int request, int most, double ceiling, Price price_of) {
    wanted = request, least = ceiling, found.clear();
    const std::vector<int>& open = s.open_shifts();
    const int first = random.below(open.size());
    for (depth = 1; depth <= most; ++depth)
      for (std::size_t k = 0; k < open.size(); ++k) {
        route = &s.routes[open[(first + k) % open.size()]];
        if (route->requests < depth || !route->bounded || !may_serve(m, request, route->shift))
          continue;
        if (!(set_prices(price_of) * depth < least)) continue;
        const Slot& from = route->slots[begin - 1];
        steps = kStepsForARoute;
        walk({begin, from.place, from.floor + from.service, from.load, 0, 0, 0, 0});
      }
    return found;
  }

 private:
  struct Walk {
    int next, place, leave;  // the slot to come, and where and when the vehicle sets off
    Load load;
    int placed;          // of the wanted request's two stops
    int ejected, until;  // how many, and the last of their drop-offs
    double price;
  };
  static constexpr int kSlotsBefore = 3, kStepsForARoute = 1000;
  static constexpr double kKept = 1e30;

  // Riders who are gone well before the pickup can be are no obstacle. Returns the lowest price.
  template <class Price>
  double set_prices(Price price_of) {
    const int near = first_candidate(m, route->view(), wanted) + 1;
    double lowest = kKept;
    begin = near;
    prices.resize(route->size()), gone.assign(route->size(), 0);
    for (int k = route->size() - 2; k > 0; --k) {
      const Slot& slot = route->slots[k];
      prices[k] = kKept;
      if (slot.mate < std::max(near - kSlotsBefore, 0)) continue;
      lowest = std::min(lowest, prices[k] = price_of(slot.node / 2));
      begin = std::min(begin, k);
    }
    return lowest;
  }

  void walk(Walk w) {
    const Request& r = m.requests[wanted];
    const Shift& shift = m.shifts[route->shift];
    for (; --steps > 0 && w.price < least; ++w.next) {
      if (gone[w.next]) continue;
      const Slot &slot = route->slots[w.next], &before = route->slots[w.next - 1];
      const bool rests = w.next == route->rest;
      const bool as_before = w.place == before.place;
      const int arrive = w.leave + (rests       ? 0
                                    : as_before ? before.leg.time
                                                : leg_from(m, w.place, slot.place).time);
      const bool in_time = arrive <= before.due;
      if (w.placed == 2 && in_time && !rests) return keep(w);
      // With nobody more to take out, no time can be made up.
      if (!in_time && w.ejected == depth && w.next > w.until) return;
      if (w.placed < 2) {
        if (w.leave > (w.placed ? r.dropoff_latest : r.pickup_latest)) return;
        place(w);
      }
      if (w.ejected < depth && slot.mate >= 0 && w.price + prices[w.next] < least) eject(w);
      if (w.next + 1 == route->size() || (rests && w.placed == 1)) return;
      const Node& node = m.nodes[slot.node];
      const int start = std::max(arrive, node.earliest);
      if (start > std::max(node.latest, slot.earliest)) return;
      // Those taken out so far have bought nothing.
      if (!w.placed && w.ejected && w.next > w.until && start >= slot.floor) return;
      w.load = w.load + slot.load - before.load;
      if (slot.mate >= 0 && !holds(shift, w.load)) return;
      w.place = rests ? w.place : slot.place, w.leave = start + slot.service;
    }
  }

  void place(Walk w) {
    const Request& r = m.requests[wanted];
    const Node& node = m.nodes[2 * wanted + w.placed];
    const int latest = w.placed ? r.dropoff_latest : r.pickup_latest;
    if (!m.out && out_of_reach(m, w.place, node.place, latest - w.leave, 1e18)) return;
    const int arrive = w.leave + leg_into(m, w.place, node.place).time;
    const int start = std::max(arrive, w.placed ? r.dropoff_earliest : r.pickup_earliest);
    if (start > latest) return;
    w.load = w.placed++ ? w.load - r.load : w.load + r.load;
    w.place = node.place, w.leave = start + node.service;
    if (w.leave <= m.nodes[route->slots[skip(w.next)].node].latest || w.ejected < depth)
      if (holds(m.shifts[route->shift], w.load)) walk(w);
  }

  int skip(int k) const {
    while (gone[k]) ++k;
    return k;
  }

  void eject(Walk w) {
    const Slot& slot = route->slots[w.next];
    out[w.ejected++] = slot.node / 2;
    w.price += prices[w.next++], w.until = std::max(w.until, slot.mate);
    gone[slot.mate] = true;
    walk(w);
    gone[slot.mate] = false;
  }

  void keep(const Walk& w) {
    if (!w.ejected) return;
    least = w.price, found.assign(out, out + w.ejected);
  }

  Solution& s;
  const Model& m;
  Random& random;
  const Route* route = nullptr;
  int wanted = 0, depth = 0, begin = 0, steps = 0, out[kMost] = {};
  double least = 0;
  std::vector<double> prices;
  std::vector<char> gone;
  std::vector<int> found;
};

}  // namespace jitney
