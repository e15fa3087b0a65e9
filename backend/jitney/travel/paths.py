"""The roads that legs follow, for placing a vehicle and for drawing, in bounded memory."""

import threading
from collections import OrderedDict
from collections.abc import Sequence
from itertools import groupby, pairwise

from jitney.domain.scenery import Course
from jitney.travel.connection import Patience
from jitney.travel.osrm import Osrm

# All the legs of a day of 25,000 trips, in about 100 MB.
_MAX_PATHS = 60_000
_LEGS_PER_CALL = 100


class Paths:
    def __init__(self, osrm: Osrm) -> None:
        self._osrm = osrm
        self._held: OrderedDict[tuple[int, int], Course | None] = OrderedDict()
        self._lock = threading.Lock()

    def held(self, stops: Sequence[int]) -> list[Course | None]:
        """Without asking the server."""
        return [self._held.get(leg) for leg in pairwise(stops)]

    def along(self, stops: Sequence[int], patience: Patience) -> list[Course | None]:
        """The road from each stop to the next. Legs that follow one another share a call."""
        legs = [(a, b) for a, b in pairwise(stops) if a != b]
        with self._lock:
            found = {leg: self._held.pop(leg) for leg in legs if leg in self._held}
            self._held.update(found)
        unknown = [list(run) for known, run in groupby(legs, found.__contains__) if not known]
        for run in unknown:
            for start in range(0, len(run), _LEGS_PER_CALL):
                some = run[start : start + _LEGS_PER_CALL]
                paths = self._osrm.paths([some[0][0], *(end for _, end in some)], patience)
                found.update(zip(some, paths, strict=True))
        with self._lock:
            self._held.update(found)
            while len(self._held) > _MAX_PATHS:
                self._held.popitem(last=False)
        return [found.get(leg) for leg in pairwise(stops)]
