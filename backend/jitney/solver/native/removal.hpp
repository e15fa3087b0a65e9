// The destroy operators. Requests are numbered in order of time, so those near in time are near
// in number, and no operator needs to look at the whole day.
#pragma once

#include <cmath>

#include "random.hpp"
#include "solution.hpp"

namespace jitney {

enum Removal { kRandom, kWorst, kRelated, kStrings, kPieces, kRoute, kRemovals };

class Remover {
 public:
  Remover(Solution& solution, Random& random) : s(solution), m(solution.m), random(random) {}

  std::vector<int> focus;  // the requests to work around; if none, all

  // Takes about `count` requests out. False if the move is not worth repairing.
  bool remove(int how, int count, int longest, std::vector<int>& removed) {
    taken = &removed;
    // Most of the time, make room where somebody is waiting for it.
    const bool for_bank = !s.bank.empty() && random.below(4);
    const std::vector<int>& seeds = for_bank ? s.bank : focus;
    const int seed =
        seeds.empty() ? random.below(m.request_count) : seeds[random.below(seeds.size())];
    switch (how) {
      case kRandom:
        take_ranked(seed, count, 1, [](int r) { return r; });
        break;
      case kWorst:
        take_ranked(seed, count, 3, [&](int r) { return -saving(r); });
        break;
      case kRelated:
        take_ranked(seed, count, 6, [&](int r) { return apart(seed, r); });
        break;
      case kStrings:
        take_strings(seed, count, longest);
        break;
      case kPieces:
        if (!swap_pieces(seed, count)) return dirty.clear(), false;
        break;
      default:
        take_route(count);
    }
    for (int shift : dirty)
      if (!s.drop_unclaimed(shift)) s.trim(shift, removed);
    dirty.clear();
    return int(removed.size()) <= 3 * count + longest;
  }

 private:
  static constexpr int kNeighbours = 128;
  static constexpr std::size_t kNearRoutes = 16;

  void take(int node) {
    if (!s.is_stop(node) || s.shift_of[node / 2] < 0) return;
    touch(std::exchange(s.shift_of[node / 2], -1));
    taken->push_back(node / 2);
  }

  void touch(int shift) {
    if (std::ranges::find(dirty, shift) == dirty.end()) dirty.push_back(shift);
  }

  // Ropke and Pisinger's choice: the higher the power, the more it favours low keys.
  template <class Key>
  void take_ranked(int seed, int count, int power, Key key) {
    const int low = std::max(0, std::min(seed - kNeighbours, m.request_count - 2 * kNeighbours));
    ranked.clear();
    for (int r = low; r < std::min(low + 2 * kNeighbours, m.request_count); ++r)
      if (s.shift_of[r] >= 0) ranked.emplace_back(key(r), r);
    std::ranges::sort(ranked);
    for (; count > 0 && !ranked.empty(); --count) {
      double share = 1;
      const double unit = random.unit();
      for (int k = 0; k < power; ++k) share *= unit;
      const auto chosen = ranked.begin() + int(share * double(ranked.size()));
      take(2 * chosen->second);
      ranked.erase(chosen);
    }
  }

  int position(const Route& route, int node) const {
    return int(std::ranges::find(route.slots, node, &Slot::node) - route.slots.begin());
  }

  i64 saving(int request) const {
    const Route& route = s.routes[s.shift_of[request]];
    const auto& slots = route.slots;
    auto between = [&](int first, int last) {
      i64 distance = -leg_from(m, slots[first - 1].place, slots[last].to).distance;
      for (int k = first - 1; k <= last; ++k) distance += slots[k].leg.distance;
      return distance;
    };
    const int d = position(route, 2 * request + 1);
    if (m.requests[request].aboard >= 0) return between(d, d);
    const int p = position(route, 2 * request);
    return p + 1 == d ? between(p, d) : between(p, p) + between(d, d);
  }

  int usual_time(int node) const {
    const Request& r = m.requests[node / 2];
    return (node % 2 ? r.dropoff_earliest + r.dropoff_latest
                     : r.pickup_earliest + r.pickup_latest) /
           2;
  }

  // Shaw's measure: how far apart two requests' ends are, in place and in time.
  i64 apart(int a, int b) const {
    i64 sum = 0;
    for (int end : {0, 1})
      sum += 3LL * leg_from(m, m.nodes[2 * a + end].place, m.nodes[2 * b + end].place).time +
             std::abs(usual_time(2 * a + end) - usual_time(2 * b + end));
    return sum;
  }

  static int slot_at(const Route& route, int time) {
    int low = 0;
    for (int count = route.size() - 1; count > 1; count -= count / 2)
      low += route.slots[low + count / 2].earliest <= time ? count / 2 : 0;
    return low;
  }

  // Ranks the routes that pass closest to one end of the seed, and returns that end's time.
  int rank_routes(int seed) {
    const int node = 2 * seed + (m.requests[seed].aboard >= 0 || random.below(2));
    const int home = s.shift_of[seed], place = m.nodes[node].place;
    const int time =
        home < 0 ? usual_time(node) : s.routes[home].slots[position(s.routes[home], node)].earliest;
    ranked.clear();
    for (int shift : s.open_shifts()) {
      const Route& route = s.routes[shift];
      if (!route.requests) continue;
      const int at = slot_at(route, time);
      i64 nearest = kNever;
      for (int k = std::max(at - 1, 1); k <= std::min(at + 2, route.size() - 2); ++k)
        nearest = std::min(nearest, 7LL * leg_from(m, place, route.slots[k].place).time +
                                        std::abs(route.slots[k].earliest - time));
      ranked.emplace_back(shift == home ? -1 : i64(double(nearest) * (1 + 2 * random.unit())),
                          shift);
    }
    const std::size_t kept = std::min(ranked.size(), kNearRoutes);
    std::ranges::nth_element(ranked, ranked.begin() + kept);
    ranked.resize(kept);
    std::ranges::sort(ranked);
    return time;
  }

  void take_around(const Route& route, int at, int length) {
    length = std::min(length, route.size() - 2);
    const int first = std::clamp(at + 1 - random.below(length + 1), 1, route.size() - 1 - length);
    for (int k = first; k < first + length; ++k) take(route.slots[k].node);
  }

  // After Christiaens and Vanden Berghe (2020): adjacent stops of routes that pass near each other.
  void take_strings(int seed, int count, int longest) {
    const int time = rank_routes(seed);
    for (auto [_, shift] : ranked) {
      if (int(taken->size()) >= count) break;
      take_around(s.routes[shift], slot_at(s.routes[shift], time), random.between(1, longest));
    }
  }

  // A position near `at` to cut after. The fewer are aboard there, the fewer must come out.
  int cut_near(const Route& route, int at) {
    int best = at;
    for (int tries = random.below(4); tries > 0; --tries) {
      const int k = std::clamp(at + random.between(-3, 3), 0, route.size() - 2);
      if (aboard(route.slots[k]) < aboard(route.slots[best])) best = k;
    }
    return best;
  }

  static int aboard(const Slot& slot) { return slot.load.seats + slot.load.chairs; }

  // The driving and the lateness that come of going on from `from` to the stop after `before`.
  i64 join_cost(const Slot& from, const Slot& before) const {
    const i64 drive = leg_from(m, from.place, before.to).time;
    return drive - before.leg.time +
           std::max<i64>(from.earliest + from.service + drive - before.due, 0) / 4;
  }

  // Of the positions in `route` near in time to the cut, the one that promises the best swap.
  std::pair<i64, int> match(const Slot& cut, const Route& route, i64 mean_leg) {
    std::pair<i64, int> best{kNever, 0};
    const int at = slot_at(route, cut.earliest + cut.service);
    for (int k = std::max(at - 2, 0); k <= std::min(at + 2, route.size() - 2); ++k) {
      const Slot& slot = route.slots[k];
      const double fuzz = 0.4 * aboard(slot) + 2.5 * random.unit();  // in legs
      best = std::min(
          best, {join_cost(cut, slot) + join_cost(slot, cut) + i64(fuzz * double(mean_leg)), k});
    }
    return best;
  }

  // Two vehicles swap a stretch of their days, often all the rest. Those aboard at a cut, and now
  // and then a stop beside it, come out, so that the pieces can be joined.
  bool swap_pieces(int seed, int count) {
    const int time = rank_routes(seed);
    if (ranked.empty()) return false;
    const Route& a = s.routes[ranked[0].second];
    i64 mean_leg = 0;
    for (const Slot& slot : a.slots) mean_leg += slot.leg.time / a.size();
    int first[2] = {cut_near(a, slot_at(a, time)), 0};
    std::pair<std::pair<i64, int>, int> partner{{kNever, 0}, -1};
    for (int k = 1; k < int(ranked.size()); ++k) {
      const int shift = ranked[k].second;
      partner = std::min(partner, {match(a.slots[first[0]], s.routes[shift], mean_leg), shift});
    }
    if (partner.second < 0 || !random.below(12)) {
      const int shift = s.open_shifts()[random.below(s.open_shifts().size())];
      partner = {match(a.slots[first[0]], s.routes[shift], mean_leg), shift};
    }
    const Route& b = s.routes[partner.second];
    if (&a == &b) return false;
    first[1] = partner.first.second;
    int last[2] = {a.size() - 2, b.size() - 2};
    if (random.unit() < 0.2) {
      last[0] = cut_near(a, random.below(a.size() - 1));
      last[1] = match(a.slots[last[0]], b, mean_leg).second;
      for (int side : {0, 1})
        if (last[side] < first[side]) std::swap(first[side], last[side]);
    }
    // Vehicles whose rates differ may be better for each other's whole day.
    if (m.rates && !random.below(16))
      first[0] = first[1] = 0, last[0] = a.size() - 2, last[1] = b.size() - 2;
    const Route* routes[2] = {&a, &b};
    auto inside = [&](int side, int k) { return first[side] < k && k <= last[side]; };
    // A break can change vehicles only in exchange for another.
    if (inside(0, a.rest) != inside(1, b.rest)) return false;
    for (int side : {0, 1}) {
      const Route& route = *routes[side];
      s.save(route.shift);
      for (int k = 1; k < route.size() - 1; ++k) {
        const auto& [node, mate] = std::tie(route.slots[k].node, route.slots[k].mate);
        const bool cut = mate >= 0 && inside(side, k) != inside(side, mate);
        if (cut ||
            (inside(side, k) && s.is_stop(node) && !may_serve(m, node / 2, routes[!side]->shift)))
          take(node);
      }
      take_around(route, first[side], random.below(count / 8 + 1));
      pieces[side].assign(route.slots.begin() + first[side] + 1,
                          route.slots.begin() + last[side] + 1);
    }
    for (int side : {0, 1}) {
      const int shift = routes[side]->shift;
      for (Slot& slot : pieces[!side])
        if (!s.is_stop(slot.node))
          slot = new_slot(m, 2 * m.request_count + 3 * shift + 1);
        else if (!gone(slot))
          s.shift_of[slot.node / 2] = shift;
      const bool valid = s.change(shift, [&](std::vector<Slot>& slots) {
        const auto at =
            slots.erase(slots.begin() + first[side] + 1, slots.begin() + last[side] + 1);
        slots.insert(at, pieces[!side].begin(), pieces[!side].end());
        std::erase_if(slots, [&](const Slot& slot) { return gone(slot); });
      });
      if (!valid) s.trim(shift, *taken);
    }
    dirty.clear();
    return true;
  }

  bool gone(const Slot& slot) const {
    return s.is_stop(slot.node) && s.shift_of[slot.node / 2] < 0;
  }

  // The start or the end of a route, which is all of it if it is short.
  void take_route(int count) {
    const Route* route = nullptr;
    for (int tries = 0; tries < 2; ++tries) {
      const int shift = s.shift_of[random.below(m.request_count)];
      if (shift >= 0 && (!route || s.routes[shift].size() < route->size()))
        route = &s.routes[shift];
    }
    if (route) take_around(*route, random.below(2) ? -route->size() : 2 * route->size(), 2 * count);
  }

  Solution& s;
  const Model& m;
  Random& random;
  std::vector<int>* taken = nullptr;
  std::vector<int> dirty;
  std::vector<std::pair<i64, int>> ranked;
  std::vector<Slot> pieces[2];
};

}  // namespace jitney
