// The best insertion for each (request, route) of a batch. solver/gpu/launch.py launches it.
#include "evaluate.hpp"

// A block takes one query at a time. Its threads, a power of two from 4 to 32, share out the pickup
// positions and then reduce their answers to one.
//   routes:  by shift, `route_bytes` apart: a RouteView, then its slots
//   mode:    followed by `count` queries
//   scratch: `ticks_each` for every thread of the grid
// The bounds hold a thread to 128 registers, so that 16 blocks share a multiprocessor.
extern "C" __global__ void __launch_bounds__(32, 16)
    best_insertions(const jitney::Model* __restrict__ model, const char* __restrict__ routes,
                    int route_bytes, const jitney::Mode* __restrict__ mode, int count,
                    jitney::Tick* __restrict__ scratch, int ticks_each,
                    jitney::Insertion* __restrict__ found) {
  using namespace jitney;
  static_assert(sizeof(Mode) % alignof(Query) == 0 && sizeof(RouteView) % alignof(Slot) == 0);
  // Raw, because shared memory may not hold a type with initialisers.
  alignas(Insertion) __shared__ unsigned char shared[32 * sizeof(Insertion)];
  Insertion* const bests = reinterpret_cast<Insertion*>(shared);
  const Query* const queries = reinterpret_cast<const Query*>(mode + 1);
  const int thread = threadIdx.x, threads = blockDim.x;
  Tick* const ticks = scratch + (i64(blockIdx.x) * threads + thread) * ticks_each;

  for (int k = blockIdx.x; k < count; k += gridDim.x) {
    const char* const stored = routes + i64(queries[k].shift) * route_bytes;
    RouteView route = *reinterpret_cast<const RouteView*>(stored);
    route.slots = reinterpret_cast<const Slot*>(stored + sizeof(RouteView));
    Insertion best;
    scan_route(*model, route, queries[k].request, *mode, thread, threads, false, ticks, best);

    // In each round the upper half of those left hands over to the lower. A cell belongs to
    // one round, so the other rounds' barriers lie between its reading and its next writing.
    for (int half = threads / 2; half > 0; half /= 2) {
      if (thread >= half && thread < 2 * half) bests[thread] = best;
      __syncthreads();
      if (thread < half && better(bests[thread + half], best)) best = bests[thread + half];
    }
    if (thread == 0) found[k] = best;
  }
}
