// What Python asks of a run of iterations.
#pragma once

#include <vector>

#include "model.hpp"

namespace jitney {

struct Segment {
  int iterations = 0;
  double seconds = 1e9;  // it ends early, after this long
  bool hasty = false;    // see Mode
  double temperature = 0, blink = 0;
  std::vector<double> removal_weights, repair_weights;
  int fewest = 1, most = 1, longest_string = 1;
  // The current plan may leave requests out, each at a price that starts at `penalty` and grows
  // by `penalty_growth` for every iteration that it stays out.
  double penalty = 0, penalty_growth = 0, penalty_kept = 1;
  // In this share of iterations, one that is out is first forced in. Its price then grows by
  // `force_growth` penalties, and those that it ejects may cost `force_ceiling` times that price.
  double force = 0, force_growth = 0, force_ceiling = 1;
  // See Leash. With no patience there is none.
  int patience = 0;
  double waste = 0;
  std::vector<int> focus;
  i64 fixed_limit = kNever;  // with a limit, vehicles within it are free
};

}  // namespace jitney
