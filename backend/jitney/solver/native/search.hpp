// One segment of ALNS: destroy, repair and accept, with weights and a temperature from Python.
#pragma once

#include <array>
#include <chrono>

#include "ejection.hpp"
#include "insertion.hpp"
#include "leash.hpp"
#include "removal.hpp"

namespace jitney {

// Greedy takes requests in a given order; best is regret-1, and regret-k is kBest + k - 1.
enum Repair { kGreedy, kBest, kRepairs = kBest + 5 };
enum Outcome { kRejected, kAccepted, kImproved, kNewBest, kOutcomes };

using Counts = std::array<std::array<int, kOutcomes>, int(kRemovals) + int(kRepairs)>;

class Search {
 public:
  Search(const Model& model, const Prices& prices, int shifts, std::uint64_t seed)
      : m(model),
        s(model, prices, shifts),
        finder(s),
        best(shifts),
        grown(model.request_count),
        random(seed),
        remover(s, random),
        ejector(s, random),
        leash(s),
        best_stamps(shifts) {
    keep_best();
  }

  bool is_best_yet() const { return s.score.rank(paid_for) < best_score.rank(paid_for); }

  void keep_best() {
    s.unmark();
    best_score = s.score, best_risk = 0;
    best_extent = {s.vehicles_out(), 0};
    for (const Route& route : s.routes) {
      std::get<1>(best_extent) += route.distance, best_risk += route.risk;
      if (std::exchange(best_stamps[route.shift], route.stamp) != route.stamp)
        route.write(best[route.shift]);
    }
  }

  // Inserts all that can be of what is left out: riders aboard, then the accepted, then the rest.
  // If `boldly`, a request goes on a route even where its taxi is cheaper.
  void fill(int repair, i64 fixed_limit, bool boldly) {
    finder.mode = {}, finder.charge_fixed = true, finder.fixed_limit = fixed_limit;
    tolerant = finder.building = true, judging = false;
    pending.clear();
    while (!s.bank.empty()) pending.push_back(s.take_from_bank(0));
    while (!s.taxis.empty()) pending.push_back(s.take_from_taxis(0));
    bold = boldly ? m.request_count : 0;
    std::ranges::sort(pending);
    rebuild(repair);
    finder.building = false;
    s.unmark(), s.commit();
    if (is_best_yet()) keep_best();
  }

  Counts run(const Segment& segment) {
    Counts counts{};
    if (!m.request_count) return counts;
    base_penalty = segment.penalty * leash.begin(segment) + s.risk_price;
    remover.focus = segment.focus;
    for (double& extra : grown) extra *= segment.penalty_kept;
    finder.fixed_limit = segment.fixed_limit, finder.charge_fixed = segment.fixed_limit == kNever;
    finder.mode.blink = unsigned(segment.blink * 0xFFFFFFFFu), judging = true;
    finder.mode.hasty = segment.hasty;
    const auto end = Clock::now() + std::chrono::duration<double>(segment.seconds);
    for (int k = 0; k < segment.iterations && (k == 0 || Clock::now() < end); ++k) {
      if (segment.force > 0 && !s.bank.empty() && random.unit() < segment.force) force(segment);
      const int removal = random.roulette(segment.removal_weights);
      const int repair = random.roulette(segment.repair_weights);
      const Outcome outcome = iterate(segment, removal, repair);
      ++counts[removal][outcome], ++counts[kRemovals + repair][outcome];
      for (int request : s.bank) grown[request] += segment.penalty_growth;
      leash.pull();
    }
    return counts;
  }

  const Model& m;
  Solution s;
  Finder finder;
  std::vector<Order> best;
  Score best_score;
  std::tuple<int, i64> best_extent;  // vehicles and distance
  double best_risk = 0;
  std::vector<double> grown;  // by request, what has been added to its penalty
  i64 paid_for = 0;           // a plan is no better for spending less than this on vehicles

 private:
  static constexpr int kFromBank = 8, kFromTaxis = 4, kTableRows = 128;
  static constexpr std::size_t kFewOut = 3;
  using Clock = std::chrono::steady_clock;
  using Standing = std::tuple<i64, i64, i64>;

  Outcome iterate(const Segment& segment, int removal, int repair) {
    // While the best plan has nobody late, waiting in the bank is the better way to be infeasible.
    tolerant = best_score.missed || best_score.late;
    finder.mode.salt = unsigned(random.next());
    const Standing before = bar = standing();
    std::get<2>(bar) -= i64(segment.temperature * std::log(1 - random.unit()));
    const bool was_astray = is_astray();
    pending.clear();
    const int count = random.between(segment.fewest, segment.most);
    bool valid = remover.remove(removal, count, segment.longest_string, pending);
    if (valid) {
      for (int k = 0; k < kFromBank && !s.bank.empty(); ++k)
        pending.push_back(s.take_from_bank(random.below(s.bank.size())));
      recall_taxis();
      arrange();
      valid = rebuild(repair) && s.score.fixed <= segment.fixed_limit;
    }
    const bool is_best = valid && is_best_yet();
    const Standing after = standing();
    if (!is_best && (!valid || after > bar || after == before)) return s.undo(), kRejected;
    leash.note(was_astray, is_astray());
    s.commit();
    if (is_best) return keep_best(), kNewBest;
    return after < before ? kImproved : kAccepted;
  }

  // Puts in a request that is left out, in place of those that have been out least. The move is
  // kept whatever it costs: the prices, which only grow, stop it from being made to and fro.
  void force(const Segment& segment) {
    const int index = random.below(s.bank.size()), request = s.bank[index];
    if (m.requests[request].aboard >= 0) return;
    grown[request] += segment.force_growth * base_penalty;
    // Two for one is a way forward only where all are likely to fit in the end.
    const int most = !best_score.left_out() || s.bank.size() <= kFewOut ? Ejector::kMost : 1;
    pending = ejector.find(request, most, double(penalty(request)) * segment.force_ceiling,
                           [&](int r) { return double(penalty(r)) * (1 + random.unit() / 10); });
    if (pending.empty()) return;
    const int shift = s.shift_of[pending[0]];
    const i64 late = s.score.late;
    for (int r : pending) s.shift_of[r] = -1;
    if (!s.drop_unclaimed(shift)) return s.undo();
    Choice choice{finder.exact(s.take_from_bank(index), shift), shift};
    if (choice.at.first < 0 || !place(request, choice)) return s.undo();
    for (int r : pending)
      if (!place(r, choice = finder.scan(r, {0, kNever}, false))) s.leave_out(r);
    if (s.score.late > late || s.score.fixed > segment.fixed_limit) return s.undo();
    s.commit();
    if (is_best_yet()) keep_best();
  }

  // Tries again a few taxis near in time to what was removed. One ride seldom pays for a vehicle's
  // outing, so now and then the first requests are put on routes whatever their fares.
  void recall_taxis() {
    bold = 0;
    if (s.taxis.empty() && !m.rates) return;
    if (!random.below(8)) bold = random.between(1, 3);
    const int anchor = pending.empty() ? random.below(m.request_count) : pending[0];
    for (int k = random.below(kFromTaxis + 1) + 2 * bold; k > 0 && !s.taxis.empty(); --k) {
      std::pair<int, int> nearest{m.request_count, 0};
      for (int tries = 0; tries < 12; ++tries) {
        const int index = random.below(s.taxis.size());
        nearest = std::min(nearest, {std::abs(s.taxis[index] - anchor), index});
      }
      pending.push_back(s.take_from_taxis(nearest.second));
    }
  }

  // Who has a taxi to fall back on is the better one to leave out, while anyone has not.
  bool taxis_yield() const { return best_score.missed || best_score.refused; }

  i64 penalty(int request) const {
    const double share = s.may_take_taxi(request) && taxis_yield() ? 0.25 : 1;
    return i64(std::min(base_penalty + grown[request], 1e13) * share);
  }

  // The cost that a place must beat, if the request's other choice is a taxi.
  i64 ceiling(int request) const {
    return s.fare(request) < 0 || bold > 0 ? kNever : s.fare(request) + 1;
  }

  // An insertion can cost less than nothing, by filling time in which the vehicle was parked.
  i64 relief(int request) const {
    if (!m.rates) return 0;
    const Node &p = m.nodes[2 * request], &d = m.nodes[2 * request + 1];
    const i64 busy = i64(p.service) + d.service + m.address + leg_from(m, p.place, d.place).time;
    return i64(m.wait_per_ms * 2 * double(busy));
  }

  bool is_astray() const { return s.score.left_out() > best_score.left_out(); }

  // What annealing compares.
  Standing standing() const {
    i64 cost = s.score.running;
    for (int request : s.bank) cost += penalty(request);
    // Leaving riders out must not look like saving a vehicle.
    if (finder.charge_fixed) cost += std::max(s.score.fixed, is_astray() ? best_score.fixed : 0);
    return {tolerant ? s.score.missed : 0, s.score.late, cost};
  }

  // What the next insertion may cost if the repair is still to be accepted; below zero, give up.
  // It is raised by what the requests yet to be placed might save.
  i64 budget() const {
    if (!judging || s.score.left_out() < best_score.left_out()) return kNever;
    const auto [missed, late, cost] = standing();
    const auto now = std::pair(missed, late), most = std::pair(std::get<0>(bar), std::get<1>(bar));
    if (now != most) return now < most ? kNever : -1;
    return std::get<2>(bar) - cost + hoped;
  }

  void arrange() {
    random.shuffle(pending);
    auto sort_by = [&](auto key) {
      std::ranges::sort(pending, {}, [&](int r) { return std::pair(key(r), r); });
    };
    auto far = [&](int node) {
      return i64(leg_from(m, m.nodes[2 * m.request_count].place, m.nodes[node].place).distance);
    };
    switch (random.below(8)) {
      case 0:
        sort_by([&](int r) { return r; });
        break;
      case 1:
        sort_by([&](int r) { return -r; });
        break;
      case 2:
        sort_by([&](int r) { return -far(2 * r) - far(2 * r + 1); });
        break;
      case 3:
        sort_by([&](int r) {
          return -leg_from(m, m.nodes[2 * r].place, m.nodes[2 * r + 1].place).distance;
        });
        break;
      case 4:
        if (std::ranges::any_of(pending, [&](int r) { return grown[r] > base_penalty / 100; }))
          sort_by([&](int r) { return -grown[r]; });
    }
  }

  // False once the repair cannot be accepted.
  bool rebuild(int repair) {
    hoped = 0;
    for (int request : pending) hoped += relief(request);
    const bool taxis_last = judging ? taxis_yield() : bold <= 0;
    auto rank_of = [&](int r) {
      return m.requests[r].aboard >= 0 ? 0 : taxis_last && s.may_take_taxi(r) ? 3 : 2 - s.soft(r);
    };
    for (int rank = 0; rank < 3 + taxis_last; ++rank) {
      batch.clear();
      for (int request : pending)
        if (rank == rank_of(request)) batch.push_back(request);
      for (int first = 0; first < int(batch.size()); first += kTableRows) {
        const int rows = std::min(kTableRows, int(batch.size()) - first);
        if (!(repair == kGreedy ? greedy(&batch[first], rows)
                                : regret(&batch[first], rows, repair)))
          return false;
      }
    }
    return true;
  }

  bool greedy(const int* requests, int rows) {
    const bool tabled = finder.offloads(rows * s.open_shifts().size());
    if (tabled) finder.clear_table(rows), finder.update_rows(requests, 0, rows);
    for (int row = 0; row < rows; ++row) {
      const i64 most = budget();
      if (most < 0) return false;
      const int request = requests[row];
      const Insertion limit{0, std::min(most == kNever ? most : most + 1, ceiling(request))};
      Choice choice;
      if (tabled)
        finder.update_rows(requests, row, 1), finder.best_of_row(request, row, limit, &choice, 1);
      else
        choice = finder.scan(request, limit, !s.prices.odds.on());
      // Few positions that pass the bounds fail the exact check, so it is made only on the winner.
      if (choice.shift >= 0 && !s.insert(request, choice.shift, choice.at))
        choice = finder.scan(request, limit, false), place(request, choice);
      if (choice.shift < 0 && !last_resort(request, most)) return false;
      hoped -= relief(request), --bold;
    }
    return true;
  }

  bool regret(int* requests, int rows, int depth) {
    finder.clear_table(rows);
    for (int left = rows; left > 0; --left) {
      const i64 most = budget();
      if (most < 0) return false;
      finder.update_rows(requests, 0, rows);
      // Fewest routes to choose from first; then the largest regret; then the cheapest.
      std::tuple<int, double, i64> top{-1, 0, 0};
      Choice chosen, options[kRepairs];
      int chosen_row = 0;
      for (int row = 0; row < rows; ++row) {
        if (requests[row] < 0) continue;
        finder.best_of_row(requests[row], row, {0, ceiling(requests[row])}, options, depth);
        std::tuple<int, double, i64> urgency{0, 0, -options[0].at.cost};
        for (int k = 0; k < depth; ++k)
          if (options[k].shift < 0)
            ++std::get<0>(urgency);
          else
            std::get<1>(urgency) += double(options[k].at.cost - options[0].at.cost);
        if (urgency > top) top = urgency, chosen = options[0], chosen_row = row;
      }
      const int request = std::exchange(requests[chosen_row], -1);
      if (!place(request, chosen) && !last_resort(request, most)) return false;
      hoped -= relief(request), --bold;
    }
    return true;
  }

  bool place(int request, Choice& choice) {
    if (choice.shift >= 0 && !s.insert(request, choice.shift, choice.at)) choice.shift = -1;
    return choice.shift >= 0;
  }

  // For a request with no place on time: by taxi or late if it may be, or else left out.
  bool last_resort(int request, i64 most) {
    const bool aboard = m.requests[request].aboard >= 0;
    if (s.soft(request) && !s.may_take_taxi(request) && (tolerant || aboard) && most == kNever) {
      const bool capped = judging && s.score.missed == std::get<0>(bar);
      const Insertion limit{capped ? std::get<1>(bar) - s.score.late : kNever, kNever};
      finder.mode.tolerate = 1;
      Choice choice = finder.choose(request, limit);
      finder.mode.tolerate = 0;
      if (place(request, choice)) return true;
    }
    s.leave_out(request);
    return !(aboard && judging && !best_score.missed);
  }

  Random random;
  Remover remover;
  Ejector ejector;
  Leash leash;
  std::vector<std::uint64_t> best_stamps;
  std::vector<int> pending, batch;
  double base_penalty = 0;
  Standing bar;
  i64 hoped = 0;
  int bold = 0;  // requests yet to be placed with no regard to their fares
  bool tolerant = true, judging = false;
};

}  // namespace jitney
