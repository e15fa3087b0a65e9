"""Ridge regression on the logarithm of time.

Each term is drawn towards nothing by how large such an effect is likely to be, so with few drives
only the broad terms move, and with none the prior stands.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from jitney.domain.speeds import BEARINGS, KM_PER_DEGREE, LENGTHS, Detours, Floats, Grid, Speeds
from jitney.travel.speeds.sample import Sample

Ints = NDArray[np.int64]

# The likely sizes of effects on the logarithm, and of a single drive's own scatter.
_LEVEL, _LENGTH, _BEND, _WEEKEND, _NOISE = 0.4, 0.15, 0.05, 0.15, 0.35
_DETOUR, _LEAST_DETOURS = 0.3, 0.02
_BEARINGS = ((BEARINGS // 2, 0.07), (BEARINGS, 0.03))
# Hours between knots, for all days and for weekends alone.
_HOURS = ((6, 0.2, 0.1), (3, 0.12, 0.1), (1, 0.06, 0.05))
# Cells between corners.
_AREAS = ((4, 0.08), (1, 0.05))
# No finer than the coordinates that erasure leaves, so a model holds nobody's address.
_FINEST_CELL_KM = 1.0
_HALF_LIFE_DAYS = 180
# Beyond this many sigmas a drive pulls no harder: it may be a late tap, or a stop on the way.
_ROBUST_SIGMAS = 1.5


class _Term(NamedTuple):
    """For each drive, some of the term's coefficients and how much of each it takes."""

    keys: Ints
    shares: Floats
    size: float


def fit(sample: Sample, prior: Speeds) -> Speeds:
    """`prior` gives the factors by hour that hold where the drives say nothing."""
    usual_ms, grid = round(float(np.median(sample.plain_ms))), _grid_for(sample)
    straight_km = grid.straight_km(*(sample.destination - sample.origin).T)
    detours = Detours(round(float(np.median(sample.plain_ms / straight_km))))
    groups = [
        _by_detour(detours.of(sample.plain_ms, straight_km)),
        _by_time(sample.hour, sample.weekend),
        _by_length(sample.plain_ms / usual_ms),
        _by_bearing(grid.bearing(*(sample.destination - sample.origin).T)),
        [_by_area(grid, *scale, sample.origin, sample.destination) for scale in _AREAS],
    ]
    excess = np.log(sample.actual_ms / sample.estimates_ms(prior))
    weights = 0.5 ** ((sample.day.max() - sample.day) / _HALF_LIFE_DAYS)
    found = iter(_solve([term for group in groups for term in group], excess, weights))
    winding, times, lengths, bearings, areas = ([next(found) for _ in group] for group in groups)
    if winding:
        detours = detours._replace(unreal=round(float(np.clip(-winding[0][1][0], 0, 1)), 4))
    slots = np.arange(48)
    by_slot = _value(_by_time(np.tile(np.arange(0.5, 24, dtype=np.float64), 2), slots >= 24), times)
    by_length = _value(_by_length(np.array(LENGTHS)), lengths)
    # A longer drive never takes less time.
    by_length = np.maximum.accumulate(by_length + np.log(LENGTHS) / 3) - np.log(LENGTHS) / 3
    return dataclasses.replace(
        prior,
        basis="learned",
        hours=_factors(np.log(prior.hours) + by_slot),
        usual_ms=usual_ms,
        detours=detours,
        lengths=_factors(by_length),
        bearings=_factors(_value(_by_bearing(np.arange(BEARINGS, dtype=float)), bearings)),
        areas=grid._replace(corners=_corners(grid, areas)),
    )


def _factors(logarithms: Floats) -> tuple[float, ...]:
    return tuple(np.exp(logarithms).round(4).tolist())


def _grid_for(sample: Sample) -> Grid:
    """A cell is half the usual drive, so that the countryside is not cut as finely as a city."""
    east_km = KM_PER_DEGREE * math.cos(math.radians(float(np.median(sample.origin[:, 0]))))
    lengths_km = Grid(east_km=east_km).straight_km(*(sample.destination - sample.origin).T)
    return Grid(round(max(_FINEST_CELL_KM, float(np.median(lengths_km)) / 2), 2), round(east_km, 2))


def _by_time(hour: Floats, weekend: NDArray[np.bool_]) -> list[_Term]:
    zeros, on_weekend = np.zeros((len(hour), 1), np.int64), weekend[:, None].astype(float)
    terms = [_Term(zeros, np.ones(zeros.shape), _LEVEL), _Term(zeros, on_weekend, _WEEKEND)]
    for step, size, weekend_size in _HOURS:
        keys, shares = _between((hour - 0.5) / step, 24 // step)
        terms += [_Term(keys, shares, size), _Term(keys, shares * on_weekend, weekend_size)]
    return terms


def _by_length(relative: Floats) -> list[_Term]:
    at = np.interp(relative, LENGTHS, range(len(LENGTHS)))
    trend = np.interp(relative, LENGTHS, np.log(LENGTHS))[:, None]
    bends = _Term(*_between(at, len(LENGTHS)), _BEND)
    return [_Term(np.zeros(trend.shape, np.int64), trend, _LENGTH), bends]


def _by_detour(detours: Floats) -> list[_Term]:
    """Straight lines have none."""
    term = _Term(np.zeros((len(detours), 1), np.int64), detours[:, None], _DETOUR)
    return [term] if detours.std() > _LEAST_DETOURS else []


def _by_bearing(bearing: Floats) -> list[_Term]:
    """Mostly the same there as back."""
    return [_Term(*_between(bearing, knots), size) for knots, size in _BEARINGS]


def _between(at: Floats, knots: int) -> tuple[Ints, Floats]:
    """The knots on either side, round a circle of them, and the share in each."""
    knot, part = np.divmod(at, 1)
    keys = np.column_stack([knot, knot + 1]).astype(np.int64) % knots
    return keys, np.column_stack([1 - part, part])


def _by_area(grid: Grid, cells: int, size: float, *ends: Floats) -> _Term:
    scale = np.array([KM_PER_DEGREE, grid.east_km]) / grid.cell_km
    found = [_around(end * scale / cells) for end in ends]
    return _Term(np.hstack([keys for keys, _ in found]), np.hstack([s for _, s in found]), size)


def _around(points: Floats) -> tuple[Ints, Floats]:
    """The four corners about each point, and its share in each."""
    whole, part = np.divmod(points, 1)
    steps = ((0, 0), (0, 1), (1, 0), (1, 1))
    keys = [_key(whole.astype(np.int64) + step) for step in steps]
    shares = [np.where(step, part, 1 - part).prod(axis=1) for step in steps]
    return np.column_stack(keys), np.column_stack(shares)


def _key(corners: Ints) -> Ints:
    return (corners[:, 0] << 32) + corners[:, 1] + (1 << 31)


def _corner(keys: Ints) -> Ints:
    return np.column_stack([keys >> 32, (keys & 0xFFFFFFFF) - (1 << 31)])


def _corners(grid: Grid, found: list[tuple[Ints, Floats]]) -> dict[tuple[int, int], float]:
    """All scales summed on the finest grid, as far as the coarsest reaches."""
    widest = _AREAS[0][0]
    reach = np.mgrid[1 - widest : widest, 1 - widest : widest].reshape(2, -1).T
    corners = np.unique((_corner(found[0][0])[:, None] * widest + reach).reshape(-1, 2), axis=0)
    values = _value([_Term(*_around(corners / cells), size) for cells, size in _AREAS], found)
    cells = zip(corners.tolist(), values.round(3).tolist(), strict=True)
    return {(row, column): value for (row, column), value in cells if value}


def _value(terms: list[_Term], found: list[tuple[Ints, Floats]]) -> Floats:
    total = np.zeros(len(terms[0].keys))
    for term, (keys, values) in zip(terms, found, strict=True):
        at = np.searchsorted(keys, term.keys).clip(max=len(keys) - 1)
        total += (values[at] * (keys[at] == term.keys) * term.shares).sum(axis=1)
    return total


def _solve(terms: list[_Term], excess: Floats, weights: Floats) -> list[tuple[Ints, Floats]]:
    """Each term's keys in order, with their coefficients."""
    numbered = [np.unique(term.keys, return_inverse=True) for term in terms]
    firsts = np.cumsum([0, *(len(keys) for keys, _ in numbered)])
    columns = np.hstack([
        at.reshape(term.keys.shape) + first
        for term, (_, at), first in zip(terms, numbered, firsts, strict=False)
    ])  # fmt: skip
    shares = np.hstack([term.shares for term in terms])
    ridge = np.repeat([(_NOISE / term.size) ** 2 for term in terms], np.diff(firsts))
    values, robust = np.zeros(firsts[-1]), weights
    for _ in range(3):
        values = _conjugate_gradients(columns, shares, robust, ridge, excess, values)
        misses = np.abs(excess - (values[columns] * shares).sum(axis=1))
        limit = _ROBUST_SIGMAS * max(float(np.median(misses)) / 0.6745, 0.1)
        robust = weights * limit / np.maximum(misses, limit)
    parts = np.split(values, firsts[1:-1])
    return [(keys, part) for (keys, _), part in zip(numbered, parts, strict=True)]


def _conjugate_gradients(
    columns: Ints, shares: Floats, weights: Floats, ridge: Floats, wanted: Floats, values: Floats
) -> Floats:
    """Weighted ridge regression on a sparse design, which may have very many columns."""

    def back(rows: Floats, cells: Floats = shares) -> Floats:
        pulls = (cells * (rows * weights)[:, None]).ravel()
        return np.bincount(columns.ravel(), pulls, len(ridge)).astype(np.float64)

    def through(x: Floats) -> Floats:
        return back(np.einsum("ij,ij->i", x[columns], shares)) + ridge * x

    diagonal = back(np.ones(len(wanted)), shares**2) + ridge
    rest = back(wanted) - through(values)
    way = rest / diagonal
    size = rest @ way
    for _ in range(100):
        if size < 1e-4:
            break
        bent = through(way)
        step = size / (way @ bent)
        values, rest = values + step * way, rest - step * bent
        before, size = size, rest @ (rest / diagonal)
        way = rest / diagonal + size / before * way
    return values
