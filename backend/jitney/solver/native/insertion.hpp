// Finding where requests go, on the host or on a device.
#pragma once

#include <climits>
#include <memory>

#include "solution.hpp"

namespace jitney {

// Something else that runs scan_route exactly, for many queries at once.
struct Device {
  virtual ~Device() = default;
  // Fills `found`, which is as long as `queries`. False if it could not; the host then does.
  virtual bool evaluate(const std::vector<Route>& routes, const std::vector<Query>& queries,
                        const Mode& mode, std::vector<Insertion>& found) = 0;
  std::size_t min_batch = 1;  // smaller batches are quicker on the host
};

struct Choice {
  Insertion at;  // its cost includes the prices of opening, change and risk
  int shift = -1;
};

class Finder {
 public:
  explicit Finder(Solution& solution) : s(solution), m(solution.m) {}

  std::shared_ptr<Device> device;
  Mode mode;
  bool charge_fixed = true, building = false;
  i64 fixed_limit = kNever;

  Insertion exact(int request, int shift) {
    Insertion best;
    scan_route(m, s.routes[shift].view(), request, mode, 0, 1, false, s.timer.scratch(), best);
    return best;
  }

  const std::vector<Insertion>& evaluate(const std::vector<Query>& batch) {
    found.resize(batch.size());
    if (!(offloads(batch.size()) && device->evaluate(s.routes, batch, mode, found)))
      for (std::size_t k = 0; k < batch.size(); ++k)
        found[k] = exact(batch[k].request, batch[k].shift);
    return found;
  }

  // The best place that beats `limit`. If `trusting`, Solution::insert may yet refuse it.
  Choice scan(int request, Insertion limit, bool trusting) {
    Choice best{limit};
    Known* const known = mode.hasty && !mode.tolerate ? known_row(request) : nullptr;
    auto try_shift = [&](int shift, bool lasts) {
      const i64 extra = surcharge(request, shift);
      if (extra == kNever) return;
      // Ties go to the lower shift, in whatever order they are tried.
      const Insertion bar{best.at.late, best.at.cost + (shift < best.shift)};
      Insertion at{bar.late, bar.cost - extra};
      const Route& route = s.routes[shift];
      if (lasts && at.late == 0 && route.bounded)
        scan_unless_known(request, route, known[shift], trusting, at);
      else
        scan_route(m, route.view(), request, mode, 0, 1, trusting, s.timer.scratch(), at);
      if (at.first < 0) return;
      at.cost += extra + risk(request, shift, at);
      if (std::pair(at.late, at.cost) < std::pair(bar.late, bar.cost)) best = {at, shift};
    };
    if (!known) {
      for (int shift : s.open_shifts()) try_shift(shift, false);
      return best;
    }
    // The routes that have just lost requests are the likeliest, and rule the others out.
    for (int shift : s.touched_shifts())
      if (s.routes[shift].out || std::ranges::binary_search(s.open_shifts(), shift))
        try_shift(shift, false);
    for (int shift : s.open_shifts()) {
      const std::uint32_t stamp = s.settled_stamp(shift);
      const bool too_dear = (known[shift].least == kNoPlace) | (known[shift].least > best.at.cost);
      const bool passed = (known[shift].stamp == stamp) & (best.at.late == 0) & too_dear;
      if (!passed & (stamp != Solution::kTouched)) try_shift(shift, true);
    }
    return best;
  }

  // The same, exactly, and on the device if it takes a batch of this size.
  Choice choose(int request, Insertion limit) {
    if (!offloads(s.open_shifts().size())) return scan(request, limit, false);
    queries.clear();
    for (int shift : s.open_shifts()) queries.push_back({request, shift});
    evaluate(queries);
    Choice best{limit};
    for (std::size_t k = 0; k < queries.size(); ++k)
      rank(request, {found[k], queries[k].shift}, &best, 1);
    return best;
  }

  bool offloads(std::size_t queries) const { return device && queries >= device->min_batch; }

  // Starts a table of `rows` requests by shift. Its cells last until their route changes.
  void clear_table(int rows) {
    cells.resize(std::max(cells.size(), rows * s.routes.size()));
    ++table;
  }

  // Brings these rows up to date, in one batch. A request of -1 is passed over.
  void update_rows(const int* requests, int first_row, int rows) {
    queries.clear(), stale.clear();
    for (int row = first_row; row < first_row + rows; ++row)
      for (int shift : s.open_shifts()) {
        Cell& cell = cells[row * s.routes.size() + shift];
        if (requests[row] < 0 || (cell.table == table && cell.stamp == s.routes[shift].stamp))
          continue;
        cell = {{}, s.routes[shift].stamp, table};
        queries.push_back({requests[row], shift}), stale.push_back(&cell);
      }
    evaluate(queries);
    for (std::size_t k = 0; k < stale.size(); ++k) stale[k]->at = found[k];
  }

  // A row's `count` best places, one a route, best first. Places that do not beat `limit` have
  // no shift.
  void best_of_row(int request, int row, Insertion limit, Choice* best, int count) {
    std::fill_n(best, count, Choice{limit});
    for (int shift : s.open_shifts())
      rank(request, {cells[row * s.routes.size() + shift].at, shift}, best, count);
  }

 private:
  struct Cell {
    Insertion at;
    std::uint64_t stamp = 0, table = 0;
  };

  // No place for some request costs less than this, in the route with this stamp.
  struct Known {
    std::uint32_t stamp = 0;
    int least = 0;
  };
  static constexpr int kNoPlace = INT_MAX;
  static constexpr std::size_t kMostKnown = 4'000'000;

  Known* known_row(int request) {
    const std::size_t size = m.request_count * s.routes.size();
    if (size > kMostKnown) return nullptr;
    knowns.resize(size);
    return &knowns[request * s.routes.size()];
  }

  // As scan_route. Most routes have not changed since the request was last tried in them.
  void scan_unless_known(int request, const Route& route, Known& known, bool trusting,
                         Insertion& at) {
    const bool same = known.stamp == s.settled_stamp(route.shift);
    if (same && (known.least == kNoPlace || known.least >= at.cost)) return;
    // A route that has lasted is likely to last, so it is worth the whole answer.
    Insertion found{0, same ? kNever : at.cost};
    const Mode steady{0, 0, 0, mode.hasty};
    scan_route(m, route.view(), request, steady, 0, 1, trusting, s.timer.scratch(), found);
    const i64 least = found.late < 0 ? INT_MIN : std::clamp<i64>(found.cost, INT_MIN, kNoPlace - 1);
    known = {s.settled_stamp(route.shift), found.cost > kNever / 2 ? kNoPlace : int(least)};
    if (found.first < 0 || !better(found, at)) return;
    if (blinks(mode, request, route.shift, found.first, found.second))
      scan_route(m, route.view(), request, mode, 0, 1, trusting, s.timer.scratch(), at);
    else
      at = found;
  }

  void rank(int request, Choice choice, Choice* best, int count) const {
    if (choice.at.first < 0) return;
    const i64 extra = surcharge(request, choice.shift);
    if (extra == kNever) return;
    choice.at.cost += extra + risk(request, choice.shift, choice.at);
    for (int k = 0; k < count; ++k)
      if (std::pair(choice.at.late, choice.at.cost) < std::pair(best[k].at.late, best[k].at.cost))
        std::swap(choice, best[k]);
  }

  // Each route offers its cheapest place, on any device, and risk decides between routes.
  i64 risk(int request, int shift, const Insertion& at) const {
    const Route& route = s.routes[shift];
    const Odds& odds = s.prices.odds;
    return odds.on()
               ? i64(s.risk_price * added_risk(m, odds, route.view(), route.beliefs, request, at))
               : 0;
  }

  // What using the shift costs beyond the insertion, or kNever if the fleet may not grow by it.
  i64 surcharge(int request, int shift) const {
    const int listed = m.requests[request].listed;
    const i64 change = listed >= 0 && listed != shift ? s.prices.change : 0;
    const Route& route = s.routes[shift];
    if (route.out) return change;
    const i64 opening = s.opening(shift);
    if (opening && s.score.fixed + opening > fixed_limit) return kNever;
    // A first plan is built in order of time, so a vehicle with more of its day ahead is worth
    // more.
    const i64 ends_early =
        building && opening ? kHorizon - m.nodes[route.slots.back().node].latest : 0;
    const i64 empty_run = m.rates ? 0 : route.slots[0].leg.distance;
    return change + empty_run + (charge_fixed ? opening : 0) + ends_early / 8;
  }

  Solution& s;
  const Model& m;
  std::vector<Known> knowns;
  std::vector<Cell> cells;
  std::vector<Cell*> stale;
  std::vector<Query> queries;
  std::vector<Insertion> found;
  std::uint64_t table = 0;
};

}  // namespace jitney
