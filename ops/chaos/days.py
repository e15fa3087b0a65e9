"""The small made-up days that the events are about."""

import datetime as dt
from dataclasses import replace

from jitney.intake.imports import import_trips, import_vehicles
from jitney.intake.senders import Sender
from jitney.jobs.connections import Service
from jitney.readers.table import Loaded
from jitney.simulation.samples import made_up_day
from ops.chaos.rig import Rig
from ops.chaos.roads import load_grid
from ops.chaos.stream import Script

SENDER = Sender("chaos")
# In the past, so that only the events' own times say how far a day has come.
FIRST_DAY = dt.date(2025, 1, 6)
ONE_DAY = dt.timedelta(days=1)
_TRIPS, _WILL_CALLS = 40, 4


class Days:
    """`lengths` says how many events each will get."""

    def __init__(self, rig: Rig, lengths: list[int], seed: int) -> None:
        self._rig, self._lengths, self._seed = rig, lengths, seed
        self.scripts: list[Script] = []
        fleet = made_up_day(_TRIPS, seed)[1]
        trips = [trip for n in range(len(lengths)) for trip in made_up_day(_TRIPS, seed + n)[0]]
        ends = [end for trip in trips for end in (trip.pickup, trip.dropoff)]
        load_grid(rig.settings.home, [*ends, *(row.depot for row in fleet)])
        self._vehicles = [row.id for row in fleet]
        import_vehicles(
            Service(rig.settings), Loaded(fleet, list(range(len(fleet))), [], []), SENDER
        )

    def book_next(self) -> Script:
        """Import another day's trips. The schedulers plan it when their clock reaches its eve."""
        number = len(self.scripts)
        trips = made_up_day(_TRIPS, self._seed + number, FIRST_DAY + number * ONE_DAY)[0]
        trips[-_WILL_CALLS:] = (replace(t, awaits_call=True) for t in trips[-_WILL_CALLS:])
        import_trips(
            Service(self._rig.settings), Loaded(trips, list(range(_TRIPS)), [], []), SENDER
        )
        self.scripts.append(Script(trips, self._vehicles, self._lengths[number], self._seed))
        return self.scripts[-1]

    def pass_planning_time(self) -> None:
        self._rig.set_clock(self.scripts[-1].date - ONE_DAY, dt.time(23))
