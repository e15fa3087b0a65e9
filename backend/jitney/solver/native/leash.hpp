// Bringing back a search that has left requests out and cannot find them places again.
#pragma once

#include <cmath>

#include "segment.hpp"
#include "solution.hpp"

namespace jitney {

// On a tight day, leaving requests out always pays, and a search would never see a whole plan
// again. So after `patience` iterations astray it goes back to where it strayed. Each time makes
// leaving out dearer, and that wears off so that the share `waste` of all iterations is undone.
class Leash {
 public:
  explicit Leash(Solution& solution) : s(solution) {}

  // Returns what the price of leaving a request out is multiplied by.
  double begin(const Segment& segment) {
    patience = segment.patience, waste = segment.waste;
    if (!patience) return s.unmark(), 1;
    return std::pow(kScare, scares);
  }

  // Before a move is committed. Astray is leaving out more than the best plan does.
  void note(bool was_astray, bool is_astray) {
    if (!is_astray)
      s.unmark();
    else if (!was_astray && patience)
      s.mark(), iterations = 0;
  }

  // After each iteration.
  void pull() {
    if (!patience) return;
    scares = std::max(scares - waste / patience, 0.);
    if (s.is_marked() && ++iterations >= patience)
      s.go_back(), scares = std::min(scares + 1, kMostScares);
  }

 private:
  static constexpr double kScare = 1.2, kMostScares = 40;

  Solution& s;
  int patience = 0, iterations = 0;
  double waste = 0, scares = 0;
};

}  // namespace jitney
