// Hands batches to Python as raw bytes, so that no struct's layout is repeated there.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <bit>
#include <cstring>

#include "instance.hpp"
#include "search.hpp"

namespace nb = nanobind;
using namespace nb::literals;
using namespace jitney;

namespace {

template <class Head, class Item>
nb::bytes joined(const Head& head, const std::vector<Item>& items) {
  std::string bytes(reinterpret_cast<const char*>(&head), sizeof head);
  bytes.append(reinterpret_cast<const char*>(items.data()), items.size() * sizeof(Item));
  return nb::bytes(bytes.data(), bytes.size());
}

// Remembers which routes the device holds, and sends only the others. It retires once `launch`
// returns None, or returns nonsense, which `reject` is told of.
class Offload : public Device {
 public:
  Offload(nb::callable launch, nb::callable reject, std::size_t shifts)
      : launch(launch), reject(reject), sent(shifts) {}

  bool evaluate(const std::vector<Route>& routes, const std::vector<Query>& queries,
                const Mode& mode, std::vector<Insertion>& found) override {
    std::size_t longest = 0;
    for (const Query& query : queries)
      longest = std::max(longest, routes[query.shift].slots.size());
    if (longest > room) room = std::bit_ceil(longest), std::ranges::fill(sent, 0);

    nb::gil_scoped_acquire locked;
    nb::dict changed;
    for (const Query& query : queries) {
      const Route& route = routes[query.shift];
      if (std::exchange(sent[query.shift], route.stamp) != route.stamp)
        changed[nb::int_(query.shift)] = joined(route.view(), route.slots);
    }
    const nb::object answer =
        launch("batch"_a = joined(mode, queries), "count"_a = queries.size(), "changed"_a = changed,
               "shifts"_a = routes.size(), "ticks_each"_a = longest + 2,
               "route_bytes"_a = sizeof(RouteView) + room * sizeof(Slot));
    if (!answer.is_none()) {
      if (take(nb::cast<nb::bytes>(answer), routes, queries, found)) return true;
      reject();
    }
    return min_batch = SIZE_MAX, false;
  }

 private:
  // Positions become indices, so a faulty device must not be free to choose them.
  static bool take(const nb::bytes& answer, const std::vector<Route>& routes,
                   const std::vector<Query>& queries, std::vector<Insertion>& found) {
    if (answer.size() != found.size() * sizeof(Insertion)) return false;
    std::memcpy(found.data(), answer.data(), answer.size());
    return std::ranges::equal(found, queries, [&](const Insertion& at, const Query& query) {
      return at.first == -1 ||
             (at.first >= 0 && within(at.second, at.first, routes[query.shift].size() - 2));
    });
  }

  nb::callable launch, reject;
  std::vector<std::uint64_t> sent;  // stamps, by shift
  std::size_t room = 64;            // slots for each route; when it grows, they all move
};

// `put` copies bytes to the device and returns their address there.
std::uintptr_t upload(const Instance& instance, const nb::callable& put) {
  auto copy = [&]<class T>(const T* items, std::size_t count) -> const T* {
    if (!count) return nullptr;
    char* bytes = reinterpret_cast<char*>(const_cast<T*>(items));
    const auto view = nb::steal(PyMemoryView_FromMemory(bytes, count * sizeof(T), PyBUF_READ));
    return reinterpret_cast<const T*>(nb::cast<std::uintptr_t>(put(view)));
  };
  auto array = [&](const auto& items) { return copy(items.data(), items.size()); };
  Model m = instance.model;
  m.nodes = array(instance.nodes), m.requests = array(instance.requests);
  m.shifts = array(instance.shifts), m.xyz = array(instance.xyz);
  m.rates = array(instance.rates), m.equipped = array(instance.equipped);
  m.out = array(instance.out), m.in = instance.in.empty() ? m.out : array(instance.in);
  return reinterpret_cast<std::uintptr_t>(copy(&m, 1));
}

using Pairs = nb::ndarray<const int, nb::shape<-1, 2>, nb::c_contig, nb::device::cpu>;

nb::bytes insertions(Search& search, Pairs pairs, unsigned salt, unsigned blink, bool tolerate) {
  std::vector<Query> queries;
  for (std::size_t k = 0; k < pairs.shape(0); ++k) {
    expect(within(pairs(k, 0), 0, search.m.request_count - 1) &&
               within(pairs(k, 1), 0, double(search.s.routes.size()) - 1) &&
               search.s.shift_of[pairs(k, 0)] != pairs(k, 1),
           "the request or the shift");
    queries.push_back({pairs(k, 0), pairs(k, 1)});
  }
  search.finder.mode = {salt, blink, tolerate};
  const std::vector<Insertion>& found = search.finder.evaluate(queries);
  search.finder.mode = {};
  return nb::bytes(found.data(), found.size() * sizeof(Insertion));
}

void offload(Search& search, nb::callable launch, nb::callable reject, std::size_t min_batch) {
  expect(min_batch > 0, "the smallest batch");
  search.finder.device = std::make_shared<Offload>(launch, reject, search.s.routes.size());
  search.finder.device->min_batch = min_batch;
}

}  // namespace

void bind_offload(nb::module_& module, nb::class_<Instance>& instance, nb::class_<Search>& search) {
  module.attr("TICK_BYTES") = sizeof(Tick), module.attr("INSERTION_BYTES") = sizeof(Insertion);
  instance.def("upload", &upload);
  search.def("offload", &offload);
  search.def("insertions", &insertions, "pairs"_a, "salt"_a = 0, "blink"_a = 0,
             "tolerate"_a = false);
}
