// The exact times of a route, and its price.
#pragma once

#include "model.hpp"

namespace jitney {

// The most that may pass between the starts of service at a pickup or start, and at its mate.
JITNEY_FN int span_limit(const Model& m, int shift, int node) {
  if (node >= 2 * m.request_count) return m.shifts[shift].max_duration;
  return m.requests[node / 2].max_ride + m.nodes[node].service;
}

// Times the ticks as early as can be, and returns the lateness, or kNever if a hard limit breaks.
// All limits are difference constraints on the waits, so one pass each way is exact: backwards,
// a pickup takes on the waiting that its rider could not sit through.
JITNEY_FN i64 time_ticks(const Model& m, int shift, Tick* t, int size) {
  for (int k = 0, most = -2 * kFar; k < size; ++k)
    t[k].wait = most = greater(most, m.nodes[t[k].node].earliest - t[k].pure);
  for (int k = size - 1; k >= 0; --k) {
    if (t[k].mate < 0) continue;
    const Tick& mate = t[t[k].mate];
    const int slack = span_limit(m, shift, t[k].node) - (mate.pure - t[k].pure);
    const int need = lesser(mate.wait - greater(slack, 0), m.nodes[t[k].node].latest - t[k].pure);
    for (int j = k; t[j].wait < need; ++j) t[j].wait = need;
  }
  if (t[size - 1].pure + t[size - 1].wait > kHorizon) return kNever;
  i64 late = 0;
  for (int k = 0; k < size; ++k) {
    const Node& n = m.nodes[t[k].node];
    const int start = t[k].pure + t[k].wait, j = t[k].mate;
    i64 over = greater(start - n.latest, 0);
    if (j >= 0) over += greater(t[j].pure + t[j].wait - start - span_limit(m, shift, t[k].node), 0);
    if (over > 0 && !n.soft) return kNever;
    late += over;
  }
  return late;
}

// The same, for ticks with a break at `rest` (or -1). A break before all the work is over before
// the vehicle leaves; one after it all is needless if the vehicle is back by then. Neither counts
// towards the duration, so their ticks change places with the start's or the end's.
JITNEY_FN i64 time_route(const Model& m, int shift, Tick* t, int size, int rest) {
  if (rest < 0) return time_ticks(m, shift, t, size);
  const Tick start = t[0], pause = t[rest], end = t[size - 1];
  const Node& n = m.nodes[pause.node];
  if (rest == size - 2) {
    const int back = end.pure - n.service;
    t[0].mate = rest, t[rest] = {end.node, -1, back, 0}, t[size - 1] = {pause.node, -1, back, 0};
    const i64 late = time_ticks(m, shift, t, size);
    if (back + t[rest].wait <= n.latest) return late;
    t[0] = start, t[rest] = pause, t[size - 1] = end;
  } else if (rest == 1 && !m.shifts[shift].under_way) {
    t[0] = {pause.node, -1, 0, 0}, t[1] = {start.node, start.mate, n.service, 0};
  }
  return time_ticks(m, shift, t, size);
}

// The route's lateness with the request put in. `t` has room for route.size + 2 ticks.
JITNEY_FN i64 lateness_with(const Model& m, const RouteView& route, int request, int first,
                            int second, Tick* t) {
  const int boards = m.requests[request].aboard < 0;
  int size = 0, place = route.slots[0].place, pure = 0;
  auto visit = [&](int node, int mate, bool drive) {
    const Node& n = m.nodes[node];
    if (drive) pure += leg_from(m, place, n.place).time, place = n.place;
    t[size++] = {node, mate, pure, 0};
    pure = lesser(pure + n.service, kFar);
  };
  for (int k = 0; k < route.size; ++k) {
    const int j = route.slots[k].mate;
    visit(route.slots[k].node, j < 0 ? j : j + (boards && j > first) + (j > second),
          k > 0 && k != route.rest);
    if (k == first && boards) visit(2 * request, second + 2, true);
    if (k == second) visit(2 * request + 1, -1, true);
  }
  const int rest = route.rest + (boards && route.rest > first) + (route.rest > second);
  return pure >= kFar ? kNever : time_route(m, route.shift, t, size, rest);
}

// How long a run is out, as the timetable has it, and how much of that it waits.
struct Outing {
  int duration, wait;
  bool rests;
};

// The start of the run from which this stop is reached by its aim, or as early as it can be.
JITNEY_FN int lead_of(const Model& m, const Tick& t) {
  return greater(m.nodes[t.node].aim - t.pure, t.wait);
}

// For ticks that time_route has timed. A break outside the run is no part of it.
JITNEY_FN Outing outing_of(const Model& m, int shift, const Tick* t, int size) {
  const int start = 2 * m.request_count + 3 * shift;
  const int first = t[0].node != start, last = size - 1 - (t[size - 1].node != start + 2);
  int lead = t[last].wait;
  for (int k = first; k < last; ++k) lead = lesser(lead, lead_of(m, t[k]));
  const int wait = t[last].wait - lead;
  return {t[last].pure - t[first].pure + wait, wait,
          m.shifts[shift].has_break && last - first == size - 1};
}

JITNEY_FN double wages(const Rates& rates, double worked) {
  const double paid = greater(worked, rates.guaranteed);
  return rates.per_ms * paid + rates.overtime_per_ms * greater(paid - rates.regular, 0.);
}

// What a run costs, less its vehicle's day and the wages that its driver has earned already.
JITNEY_FN i64 price_of(const Model& m, int shift, i64 distance, const Outing& outing) {
  const Rates& rates = m.rates[shift];
  const double worked = rates.worked + outing.duration - (outing.rests ? rates.unpaid : 0);
  const double earned = rates.worked > 0 ? wages(rates, rates.worked) : 0;
  return i64(rates.per_cm * double(distance) + m.wait_per_ms * outing.wait +
             (wages(rates, worked) - earned));
}

// What an insertion costs, straight after lateness_with has timed it.
JITNEY_FN i64 cost_as_timed(const Model& m, const RouteView& route, int request, i64 detour,
                            const Tick* t) {
  if (!m.rates) return detour;
  const int size = route.size + 1 + (m.requests[request].aboard < 0);
  const Outing outing = outing_of(m, route.shift, t, size);
  return price_of(m, route.shift, route.driven + detour, outing) - route.price;
}

}  // namespace jitney
