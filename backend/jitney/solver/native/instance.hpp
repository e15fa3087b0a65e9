// Owns a Model's arrays, and refuses any value that could index or add out of range.
#pragma once

#include <cmath>
#include <stdexcept>
#include <string>

#include "solution.hpp"

namespace jitney {

inline void expect(bool holds, const char* what) {
  if (!holds) throw std::invalid_argument(std::string("out of range: ") + what);
}

template <class T>
bool within(T value, double low, double high) {
  return double(value) >= low && double(value) <= high;
}

struct Instance {
  static constexpr int kDay = 24 * 3600000, kMostLoad = 10000;
  static constexpr int kMostTabled = 1200;  // beyond the cache, the formula is quicker than a table

  std::vector<Node> nodes;
  std::vector<Request> requests;
  std::vector<Shift> shifts;
  std::vector<Rates> rates;
  std::vector<int> equipped;
  std::vector<Leg> out, in;
  std::vector<double> xyz;
  Prices prices;
  Model model{};

  Instance() = default;
  Instance(const Instance&) = delete;

  // Call once the arrays and the model's numbers are set.
  void seal() {
    const std::size_t places = model.place_count = int(xyz.size() / 3);
    model.request_count = int(requests.size()), model.metric = out.empty();
    check_travel(), check_stops(), check_fleet(), check_prices();
    model.nodes = nodes.data(), model.requests = requests.data(), model.shifts = shifts.data();
    model.xyz = xyz.data(), model.equipped = equipped.data();
    model.rates = rates.empty() ? nullptr : rates.data();
    if (!out.empty()) {
      in.resize(out.size());
      for (std::size_t k = 0; k < out.size(); ++k) in[k % places * places + k / places] = out[k];
      model.out = out.data(), model.in = in.data();
    } else if (places <= kMostTabled) {
      out.resize(places * places);
      for (std::size_t k = 0; k < out.size(); ++k)
        out[k] = formula_leg(model, int(k / places), int(k % places));
      model.out = model.in = out.data();
    }
  }

  void set_odds(Odds odds) {
    expect(odds.deadlines.size() == nodes.size(), "the number of deadlines");
    expect(within(odds.price, 0, 1e11) && within(odds.mean, 0, 100) &&
               within(odds.square, 0, 1e4) && within(odds.linear, 0, 1e12),
           "the odds");
    prices.odds = std::move(odds);
  }

 private:
  void check_travel() const {
    expect(out.empty() || out.size() == xyz.size() / 3 * (xyz.size() / 3), "the table's size");
    for (const Leg& leg : out) expect(within(leg.time, 0, kFar) && leg.distance >= 0, "a leg");
    expect(model.anywhere == -1 || within(model.anywhere, model.first_end, model.place_count - 1),
           "the open end");
    for (double value : xyz) expect(within(value, -1e12, 1e12), "a coordinate");
    expect(within(model.ms_per_cm, 0, 1e6) && within(model.stretch, 0, 1e3) &&
               within(model.curvature, 0, 1) && within(model.address, 0, kDay),
           "the travel formula");
  }

  void check_stops() const {
    expect(requests.size() <= 100000 && nodes.size() == 2 * requests.size() + 3 * shifts.size(),
           "the number of nodes");
    expect(model.feature_sets > 0, "the number of sets of features");
    auto time = [](int ms) { return within(ms, -kDay, kHorizon); };
    for (const Node& n : nodes)
      expect(within(n.place, 0, model.place_count - 1) && time(n.earliest) && time(n.latest) &&
                 time(n.aim) && within(n.service, 0, kDay),
             "a stop");
    for (const Request& r : requests)
      expect(within(r.load.seats, 0, kMostLoad) && within(r.load.chairs, 0, kMostLoad / 10) &&
                 within(r.load.parties, 1, kAlone) &&
                 within(r.needs, 0, double(equipped.size() / model.feature_sets) - 1) &&
                 within(r.max_ride, 0, kHorizon) && time(r.pickup_earliest) &&
                 time(r.pickup_latest) && time(r.dropoff_earliest) && time(r.dropoff_latest),
             "a request");
  }

  void check_fleet() const {
    expect(within(shifts.size(), 1, 20000), "the number of shifts");
    for (const Shift& s : shifts)
      expect(within(s.vehicle, 0, double(prices.vehicle.size()) - 1) &&
                 within(s.kind, 0, double(shifts.size()) - 1) && within(s.seats, 0, kMostLoad) &&
                 within(s.chairs, 0, kMostLoad) && within(s.seats_per_chair, 0, 20) &&
                 within(s.max_duration, 0, kHorizon + kDay) && within(s.has_break, 0, 1) &&
                 within(s.features, 0, model.feature_sets - 1),
             "a shift");
  }

  void check_prices() const {
    expect(rates.empty() || rates.size() == shifts.size(), "the number of rates");
    for (const Rates& r : rates) {
      for (double price : {r.per_cm, r.per_ms, r.overtime_per_ms})
        expect(within(price, 0, 1e4), "a rate");
      for (double ms : {r.guaranteed, r.regular, r.worked, r.unpaid})
        expect(within(ms, 0, 1e9), "a paid time");
    }
    expect(prices.fare.size() == requests.size(), "the number of fares");
    for (i64 fare : prices.fare) expect(within(fare, Prices::kLastResort, 1e13), "a fare");
    for (i64 price : prices.vehicle) expect(within(price, 0, 1e14), "a vehicle's price");
    expect(within(model.wait_per_ms, 0, 1e4) && within(prices.change, 0, 1e12), "a price");
  }
};

// Each request at most once, its pickup (if it has one) before its drop-off in one order.
inline void check_orders(const Model& m, std::size_t shifts, const std::vector<Order>& orders) {
  expect(orders.size() == shifts, "the number of orders");
  std::vector<char> seen(2 * m.request_count);
  for (const Order& order : orders) {
    int open = 0;
    expect(std::ranges::count(order, kBreak) <= 1, "the number of breaks");
    for (int node : order) {
      if (node == kBreak) continue;
      expect(within(node, 0, double(seen.size()) - 1) && !seen[node]++, "a node of an order");
      const bool aboard = m.requests[node / 2].aboard >= 0;
      expect(node % 2 ? aboard || seen[node - 1] : !aboard, "the order of a request's stops");
      open += aboard ? 0 : node % 2 ? -1 : 1;
    }
    expect(open == 0, "a pickup with no drop-off");
  }
}

}  // namespace jitney
