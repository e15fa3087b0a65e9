// The Python boundary; solver/_native.pyi types it.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cstring>

#include "instance.hpp"
#include "search.hpp"

namespace nb = nanobind;
using namespace nb::literals;
using namespace jitney;

void bind_offload(nb::module_& module, nb::class_<Instance>& instance, nb::class_<Search>& search);

namespace {

template <class Cell, std::size_t kColumns>
using Rows = nb::ndarray<const Cell, nb::shape<-1, kColumns>, nb::c_contig, nb::device::cpu>;
template <class Row>
using RowsOf = Rows<int, sizeof(Row) / sizeof(int)>;
using Grid = nb::ndarray<const int, nb::ndim<2>, nb::c_contig, nb::device::cpu>;

template <class Item, class Array>
void copy(const Array& from, std::vector<Item>& to) {
  to.resize(from.nbytes() / sizeof(Item));
  if (!to.empty()) std::memcpy(to.data(), from.data(), from.nbytes());
}

auto to_tuple(const Score& s) {
  return std::tuple(s.missed, s.late, s.refused, s.fixed, s.running, s.spilled);
}

void check_weights(const std::vector<double>& weights, std::size_t count) {
  expect(weights.size() == count, "the number of weights");
  for (double weight : weights) expect(within(weight, 0, 1e12), "a weight");
}

Counts run(Search& search, const Segment& s) {
  check_weights(s.removal_weights, kRemovals), check_weights(s.repair_weights, kRepairs);
  expect(within(s.fewest, 1, s.most) && s.most <= 10000 && within(s.longest_string, 1, 10000),
         "the number to remove");
  expect(within(s.temperature, 0, 1e15) && within(s.blink, 0, 1) && within(s.penalty, 0, 1e13) &&
             within(s.penalty_growth, 0, 1e13) && within(s.penalty_kept, 0, 1),
         "the temperature, blink rate or penalty");
  expect(within(s.seconds, -1e9, 1e9) && within(s.force, 0, 1) && within(s.force_growth, 0, 1e3) &&
             within(s.force_ceiling, 0, 1e3),
         "the time or the forcing");
  expect(s.patience >= 0 && within(s.waste, 0, 1), "the patience");
  for (int request : s.focus) expect(within(request, 0, search.m.request_count - 1), "the focus");
  return search.run(s);
}

auto best_insertion(Search& search, int request, int shift, bool tolerate) {
  expect(within(request, 0, search.m.request_count - 1) && search.s.shift_of[request] < 0 &&
             within(shift, 0, double(search.s.routes.size()) - 1),
         "the request or the shift");
  search.finder.mode = {0, 0, tolerate};
  const Insertion at = search.finder.evaluate({{request, shift}})[0];
  search.finder.mode = {};
  return at.first < 0 ? std::nullopt
                      : std::optional(std::tuple(at.late, at.cost, at.first, at.second));
}

// Those left out that no route could take as it stands, late if they may be.
std::vector<int> misfits(Search& search) {
  std::vector<int> found;
  Finder& finder = search.finder;
  std::vector<int> unplaced = search.s.bank;
  unplaced.insert(unplaced.end(), search.s.taxis.begin(), search.s.taxis.end());
  for (int request : unplaced) {
    finder.mode = {0, 0, search.s.soft(request)};
    auto fits = [&](int shift) { return finder.exact(request, shift).first >= 0; };
    if (std::ranges::none_of(search.s.open_shifts(), fits)) found.push_back(request);
  }
  finder.mode = {};
  return found;
}

}  // namespace

NB_MODULE(_native, module) {
  using Unlocked = nb::call_guard<nb::gil_scoped_release>;
  module.attr("NEVER") = kNever, module.attr("FAR_MS") = kFar, module.attr("ALONE") = kAlone;
  module.attr("NO_TAXI") = Prices::kNoTaxi, module.attr("LAST_RESORT") = Prices::kLastResort;

  nb::class_<Instance> instance(module, "Instance");
  instance.def(
      "__init__",
      [](Instance* self, RowsOf<Node> nodes, RowsOf<Request> requests, RowsOf<Shift> shifts,
         Rows<double, 3> xyz, RowsOf<Leg> legs, std::tuple<double, double, double> formula,
         int first_end, int anywhere, int address, Grid equipped,
         Rows<double, sizeof(Rates) / sizeof(double)> rates, std::vector<i64> vehicle_prices,
         std::vector<i64> fares, double wait_price, i64 change_price) {
        Instance& made = *new (self) Instance;
        try {
          copy(nodes, made.nodes), copy(requests, made.requests), copy(shifts, made.shifts);
          copy(xyz, made.xyz), copy(legs, made.out);
          copy(equipped, made.equipped), copy(rates, made.rates);
          made.model.feature_sets = int(equipped.shape(1));
          made.model.anywhere = anywhere, made.model.wait_per_ms = wait_price;
          std::tie(made.model.ms_per_cm, made.model.stretch, made.model.curvature) = formula;
          made.model.first_end = first_end, made.model.address = address;
          made.prices = {std::move(vehicle_prices), std::move(fares), change_price, {}};
          made.seal();
        } catch (...) {
          made.~Instance();
          throw;
        }
      },
      "nodes"_a, "requests"_a, "shifts"_a, "xyz"_a, "legs"_a, "formula"_a, "first_end"_a,
      "anywhere"_a, "address_ms"_a, "equipped"_a, "rates"_a, "vehicle_prices"_a, "fares"_a,
      "wait_price"_a, "change_price"_a);
  // Before any search is made of it.
  instance.def("set_odds", [](Instance& self, RowsOf<Deadline> deadlines, double price, double mean,
                              double square, double linear) {
    Odds odds{{}, price, mean, square, linear};
    copy(deadlines, odds.deadlines);
    self.set_odds(std::move(odds));
  });

  nb::class_<Segment>(module, "Segment")
      .def(nb::init<>())
      .def_rw("iterations", &Segment::iterations)
      .def_rw("temperature", &Segment::temperature)
      .def_rw("blink", &Segment::blink)
      .def_rw("removal_weights", &Segment::removal_weights)
      .def_rw("repair_weights", &Segment::repair_weights)
      .def_rw("fewest", &Segment::fewest)
      .def_rw("most", &Segment::most)
      .def_rw("longest_string", &Segment::longest_string)
      .def_rw("patience", &Segment::patience)
      .def_rw("waste", &Segment::waste)
      .def_rw("seconds", &Segment::seconds)
      .def_rw("hasty", &Segment::hasty)
      .def_rw("force", &Segment::force)
      .def_rw("force_growth", &Segment::force_growth)
      .def_rw("force_ceiling", &Segment::force_ceiling)
      .def_rw("focus", &Segment::focus)
      .def_rw("penalty", &Segment::penalty)
      .def_rw("penalty_growth", &Segment::penalty_growth)
      .def_rw("penalty_kept", &Segment::penalty_kept)
      .def_rw("fixed_limit", &Segment::fixed_limit);

  nb::class_<Search> search(module, "Search");
  search
      .def(
          "__init__",
          [](Search* self, const Instance& of, std::uint64_t seed) {
            new (self) Search(of.model, of.prices, int(of.shifts.size()), seed);
          },
          nb::keep_alive<1, 2>())
      .def(
          "load",
          [](Search& self, const std::vector<Order>& orders) {
            check_orders(self.m, self.s.routes.size(), orders);
            const auto invalid = self.s.load(orders);
            if (self.is_best_yet()) self.keep_best();
            return invalid;
          },
          Unlocked())
      .def(
          "fill",
          [](Search& self, int repair, i64 fixed_limit, bool boldly) {
            expect(within(repair, 0, kRepairs - 1), "the repair operator");
            self.fill(repair, fixed_limit, boldly);
          },
          "repair"_a, "fixed_limit"_a, "boldly"_a = false, Unlocked())
      .def("run", &run, Unlocked())
      .def("forget_best", &Search::keep_best)
      .def("best_insertion", &best_insertion, Unlocked())
      .def("set_aside",
           [](Search& self, const std::vector<int>& requests) {
             for (int request : requests) {
               expect(within(request, 0, self.m.request_count - 1), "the request");
               self.s.set_aside[request] = true;
             }
           })
      .def("misfits", &misfits, Unlocked())
      .def_ro("best", &Search::best)
      .def_ro("best_risk", &Search::best_risk)
      .def_prop_rw(
          "paid_for", [](const Search& self) { return self.paid_for; },
          [](Search& self, i64 fixed) {
            expect(within(fixed, 0, double(kNever) / 2), "what is paid for");
            self.paid_for = fixed;
          })
      .def_prop_rw(
          "risk_price", [](const Search& self) { return self.s.risk_price; },
          [](Search& self, double price) {
            expect(within(price, 0, 1e13), "the price of a late rider");
            self.s.risk_price = price;
          })
      .def_prop_rw(
          "absences", [](const Search& self) { return self.grown; },
          [](Search& self, std::vector<double> grown) {
            expect(grown.size() == self.grown.size(), "the number of absences");
            for (double extra : grown) expect(within(extra, 0, 1e300), "an absence");
            self.grown = std::move(grown);
          })
      .def_prop_ro("best_score", [](const Search& self) { return to_tuple(self.best_score); })
      .def_prop_ro("score", [](const Search& self) { return to_tuple(self.s.score); })
      .def_prop_ro("best_extent", [](const Search& self) { return self.best_extent; })
      .def_prop_ro("current", [](const Search& self) {
        std::vector<Order> orders(self.s.routes.size());
        for (const Route& route : self.s.routes) route.write(orders[route.shift]);
        return orders;
      });

  bind_offload(module, instance, search);
}
