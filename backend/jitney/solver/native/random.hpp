// SplitMix64. The standard distributions differ between libraries, and a seed must not.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace jitney {

class Random {
 public:
  explicit Random(std::uint64_t seed) : state(seed) {}

  std::uint64_t next() {
    std::uint64_t z = state += 0x9E3779B97F4A7C15;
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
    return z ^ (z >> 31);
  }

  int below(std::size_t count) { return int(((next() >> 32) * count) >> 32); }
  int between(int low, int high) { return low + below(high - low + 1); }
  double unit() { return double(next() >> 11) * 0x1p-53; }

  int roulette(const std::vector<double>& weights) {
    double left = 0;
    for (double weight : weights) left += weight;
    left *= unit();
    int last = 0;
    for (int k = 0; k < int(weights.size()); ++k)
      if (weights[k] > 0 && (last = k, left -= weights[k]) < 0) break;
    return last;
  }

  void shuffle(std::vector<int>& items) {
    for (int k = int(items.size()); k > 1; --k) std::swap(items[k - 1], items[below(k)]);
  }

 private:
  std::uint64_t state;
};

}  // namespace jitney
