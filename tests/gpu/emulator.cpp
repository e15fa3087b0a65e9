// Runs the shipped kernel on CPU threads, as a device that emulated.py drives through a pipe.
// Being another process, it can no more follow a host pointer than a GPU can.
#include <barrier>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <thread>
#include <tuple>
#include <vector>

struct Dim {
  unsigned x;
};
thread_local Dim threadIdx, blockIdx;
Dim blockDim, gridDim;
thread_local std::barrier<>* block_barrier;

#define __global__
#define __launch_bounds__(...)
#define __shared__ static
#define __syncthreads() block_barrier->arrive_and_wait()

// Two blocks run at once. Each needs shared memory of its own, and so its own copy of the kernel.
#define best_insertions kernel_0
#include "kernel.cu"
#undef best_insertions
#define best_insertions kernel_1
#include "kernel.cu"

namespace {

using Word = std::uint64_t;
enum Command : Word { kAllocate, kFree, kWrite, kRead, kLaunch };

void require(bool holds, const char* what) {
  if (!holds) std::fprintf(stderr, "%s\n", what), std::_Exit(1);
}

void receive(void* to, Word size) {
  if (std::fread(to, 1, size, stdin) != size) std::_Exit(0);
}

Word word() {
  Word value;
  return receive(&value, sizeof value), value;
}

void send(const void* from, Word size) { std::fwrite(from, 1, size, stdout), std::fflush(stdout); }

// CUDA takes each argument's bytes on trust; here their number and sizes must fit the kernel.
template <class... Parameters>
auto arguments_of(void (*)(Parameters...)) {
  require(word() == sizeof...(Parameters), "wrong number of arguments");
  auto one = [](auto& value) {
    require(word() == sizeof value, "an argument of the wrong size");
    receive(&value, sizeof value);
  };
  std::tuple<Parameters...> values;
  std::apply([&](auto&... each) { (one(each), ...); }, values);
  return values;
}

class Device {
 public:
  explicit Device(unsigned threads)
      : turn(2 * threads + 1), blocks{std::barrier<>(threads), std::barrier<>(threads)} {
    blockDim.x = threads;
    for (unsigned k = 0; k < 2 * threads; ++k)
      std::thread([=, this] { work(k / threads, k % threads); }).detach();
  }

  void launch() {
    arguments = arguments_of(kernel_0);
    turn.arrive_and_wait(), turn.arrive_and_wait();
  }

 private:
  void work(unsigned side, unsigned thread) {
    threadIdx.x = thread, block_barrier = &blocks[side];
    for (;;) {
      turn.arrive_and_wait();
      for (blockIdx.x = side; blockIdx.x < gridDim.x; blockIdx.x += 2) {
        if (blockIdx.x != side) __syncthreads();  // the last block's shared memory is free
        std::apply(side ? kernel_1 : kernel_0, arguments);
      }
      turn.arrive_and_wait();
    }
  }

  std::barrier<> turn, blocks[2];
  decltype(arguments_of(kernel_0)) arguments;
};

}  // namespace

int main() {
  Device* device = nullptr;
  for (;;) {
    const Word command = word(), first = word(), second = word();
    void* const address = reinterpret_cast<void*>(first);
    if (command == kAllocate) {
      void* const made = std::memset(std::malloc(first), 0xA5, first);  // a GPU's is not zeroed
      send(&made, sizeof made);
    } else if (command == kFree) {
      std::free(address);
    } else if (command == kWrite) {
      receive(address, second);
    } else if (command == kRead) {
      send(address, second);
    } else {
      if (!device) device = new Device(unsigned(second));
      require(first >= 1 && first < 1u << 31 && second == blockDim.x && second <= 1024, "bad grid");
      gridDim.x = unsigned(first);
      device->launch();
    }
  }
}
