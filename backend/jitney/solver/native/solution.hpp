// All routes and their score, with undo.
#pragma once

#include <tuple>

#include "route.hpp"

namespace jitney {

// In the unit of distance, so that one number is the objective.
struct Prices {
  // In place of a fare: no taxi may take it, or one may if no vehicle can.
  static constexpr i64 kNoTaxi = -1, kLastResort = -2;

  std::vector<i64> vehicle, fare;
  i64 change = 0;
  Odds odds;
};

struct Score {
  i64 missed = 0;  // soft requests left out
  i64 late = 0;
  i64 refused = 0;  // other requests left out
  i64 fixed = 0, running = 0;
  i64 spilled = 0;  // left out, but with a taxi as their last resort

  auto rank(i64 paid_for) const {
    return std::tuple(missed, late, refused, spilled, std::max(fixed, paid_for) + running);
  }
  i64 left_out() const { return missed + refused + spilled; }
};

class Solution {
 public:
  static constexpr std::uint32_t kTouched = 0;

  Solution(const Model& model, const Prices& prices, int shifts)
      : m(model),
        prices(prices),
        timer(model, prices.odds),
        routes(shifts),
        shift_of(model.request_count, -1),
        set_aside(model.request_count),
        risk_price(prices.odds.price),
        saved(shifts),
        marked(shifts),
        stamps(shifts),
        shifts_out(prices.vehicle.size()),
        kind_seen(shifts) {
    for (int s = 0; s < shifts; ++s) routes[s].shift = s;
    load(std::vector<Order>(shifts));
  }

  bool soft(int request) const { return m.nodes[2 * request + 1].soft; }
  i64 fare(int request) const { return prices.fare[request]; }
  bool may_take_taxi(int request) const { return fare(request) != Prices::kNoTaxi; }
  bool is_stop(int node) const { return node >= 0 && node < 2 * m.request_count; }

  // Takes over orders whose requests are paired. Returns the shifts whose orders broke a hard
  // limit, and so lost requests.
  std::vector<int> load(const std::vector<Order>& orders) {
    std::vector<int> invalid;
    std::fill(shift_of.begin(), shift_of.end(), -1);
    std::fill(shifts_out.begin(), shifts_out.end(), 0);
    score = {}, open.clear();
    for (Route& route : routes) {
      Order order = orders[route.shift];
      if (!m.shifts[route.shift].has_break)
        std::erase(order, kBreak);
      else if (!std::ranges::count(order, kBreak))
        order.push_back(kBreak);
      const auto barred = std::erase_if(
          order, [&](int node) { return is_stop(node) && !may_serve(m, node / 2, route.shift); });
      timer.assign(route, order);
      const bool valid = timer.refresh(route);
      claim(route), count(route, 1), settle(route.shift);
      if (!valid) trim(route.shift, bank);
      if (barred || !valid) invalid.push_back(route.shift);
    }
    bank.clear(), taxis.clear();
    for (int r = 0; r < m.request_count; ++r)
      if (shift_of[r] < 0 && !set_aside[r]) leave_out(r);
    unmark(), commit();
    return invalid;
  }

  int vehicles_out() const { return int(shifts_out.size() - std::ranges::count(shifts_out, 0)); }

  // What it costs to send this shift out.
  i64 opening(int shift) const {
    const int vehicle = m.shifts[shift].vehicle;
    return shifts_out[vehicle] ? 0 : prices.vehicle[vehicle];
  }

  // The shifts worth trying: all that are out, and one idle shift of each kind.
  const std::vector<int>& open_shifts() {
    if (!open.empty()) return open;
    std::fill(kind_seen.begin(), kind_seen.end(), 0);
    for (const Route& route : routes) {
      const Shift& shift = m.shifts[route.shift];
      if (shifts_out[shift.vehicle] || !kind_seen[shift.kind]++) open.push_back(route.shift);
    }
    return open;
  }

  void save(int shift) {
    if (std::exchange(stamps[shift], kTouched) == kTouched) return;
    saved[shift] = routes[shift], touched.push_back(shift);
  }

  const std::vector<int>& touched_shifts() const { return touched; }
  // A short form of the route's stamp, or kTouched if it has been changed since the last commit.
  std::uint32_t settled_stamp(int shift) const { return stamps[shift]; }

  // Changes a route's slots through `edit`. False if it then breaks a hard limit.
  template <class Edit>
  bool change(int shift, Edit edit) {
    Route& route = routes[shift];
    save(shift);
    const bool was_out = route.out;
    count(route, -1);
    edit(route.slots);
    // Many requests go back where they were, and copying is quicker than timing.
    const bool same =
        std::ranges::equal(route.slots, saved[shift].slots, {}, &Slot::node, &Slot::node);
    const bool valid = same ? (route = saved[shift], true) : timer.refresh(route);
    count(route, 1);
    if (was_out != route.out) open.clear();
    return valid;
  }

  // Puts a request in if the route then adds no more lateness than the insertion said.
  bool insert(int request, int shift, const Insertion& at) {
    const i64 late = routes[shift].late + at.late;
    const bool valid = change(shift, [&](std::vector<Slot>& slots) {
      slots.insert(slots.begin() + at.second + 1, new_slot(m, 2 * request + 1));
      if (m.requests[request].aboard < 0)
        slots.insert(slots.begin() + at.first + 1, new_slot(m, 2 * request));
    });
    if (valid && routes[shift].late <= late) return shift_of[request] = shift, true;
    drop_unclaimed(shift);
    return false;
  }

  // Takes out of a route the requests that shift_of no longer gives to it.
  bool drop_unclaimed(int shift) {
    return change(shift, [&](std::vector<Slot>& slots) {
      std::erase_if(slots, [&](const Slot& slot) {
        return is_stop(slot.node) && shift_of[slot.node / 2] != shift;
      });
    });
  }

  // Takes requests out of a route that has just broken a hard limit, until it holds.
  void trim(int shift, std::vector<int>& removed) {
    const Route& route = routes[shift];
    do {
      int k = timer.culprit(route);
      if (k == route.rest) k += k > 1 ? -1 : 1;
      removed.push_back(route.slots[k].node / 2);
      shift_of[removed.back()] = -1;
    } while (!drop_unclaimed(shift));
  }

  void claim(const Route& route) {
    for (const Slot& slot : route.slots)
      if (is_stop(slot.node)) shift_of[slot.node / 2] = route.shift;
  }

  void leave_out(int request) {
    if (fare(request) >= 0)
      taxis.push_back(request), score.running += fare(request);
    else
      bank.push_back(request), ++tally(request);
  }

  int take_from_taxis(int index) {
    const int request = taxis[index];
    taxis[index] = taxis.back(), taxis.pop_back();
    score.running -= fare(request);
    return request;
  }

  int take_from_bank(int index) {
    const int request = bank[index];
    bank[index] = bank.back(), bank.pop_back();
    --tally(request);
    return request;
  }

  void commit() {
    for (int shift : touched) {
      settle(shift);
      if (!has_mark || std::ranges::count(strayed, shift)) continue;
      std::swap(marked[shift], saved[shift]), strayed.push_back(shift);
    }
    touched.clear();
    committed.bank = bank, committed.taxis = taxis, committed.score = score;
  }

  void undo() { restore(touched, saved, committed); }

  // Notes the plan as last committed, so that `go_back` can undo all commits from now on.
  void mark() { has_mark = true, at_mark = committed; }
  void unmark() { has_mark = false, strayed.clear(); }
  bool is_marked() const { return has_mark; }
  void go_back() { restore(strayed, marked, at_mark), unmark(), commit(); }

  const Model& m;
  const Prices& prices;
  Timer timer;
  std::vector<Route> routes;
  std::vector<int> shift_of, bank;  // bank: the requests left out
  std::vector<int> taxis;           // on no route, and their fares paid
  std::vector<char> set_aside;      // not worth trying, so in neither
  Score score;
  double risk_price;  // of a late rider. After a change, load again

 private:
  struct Books {
    std::vector<int> bank, taxis;
    Score score;
  };

  void settle(int shift) { stamps[shift] = std::uint32_t(routes[shift].stamp) | 1u << 31; }

  void restore(std::vector<int>& shifts, std::vector<Route>& from, const Books& books) {
    for (int shift : shifts) {
      if (routes[shift].out != from[shift].out) open.clear();
      shifts_out[m.shifts[shift].vehicle] += from[shift].out - routes[shift].out;
      std::swap(routes[shift], from[shift]);
      claim(routes[shift]), settle(shift);
    }
    shifts.clear();
    bank = books.bank, taxis = books.taxis, score = books.score;
    for (int request : bank) shift_of[request] = -1;
    for (int request : taxis) shift_of[request] = -1;
  }

  i64& tally(int request) {
    return may_take_taxi(request) ? score.spilled : soft(request) ? score.missed : score.refused;
  }

  void count(const Route& route, int sign) {
    if (!route.out) return;
    const int vehicle = m.shifts[route.shift].vehicle;
    shifts_out[vehicle] += sign;
    if (shifts_out[vehicle] == (sign > 0)) score.fixed += sign * prices.vehicle[vehicle];
    score.late += sign * route.late;
    const i64 price =
        m.rates ? route.price : route.distance + i64(m.wait_per_ms * double(route.wait));
    score.running += sign * (price + prices.change * route.moved + i64(risk_price * route.risk));
  }

  std::vector<Route> saved, marked;  // as last committed, and as at the mark
  std::vector<std::uint32_t> stamps;
  std::vector<int> touched, strayed, shifts_out, kind_seen, open;
  Books committed, at_mark;
  bool has_mark = false;
};

}  // namespace jitney
