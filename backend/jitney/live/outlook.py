"""When a vehicle will reach its stops, by reports that called for no new plan."""

from jitney.live.fold.facts import Facts
from jitney.live.play.playback import play
from jitney.live.play.runs import Fleet, by_vehicle
from jitney.live.snapshot import Snapshot


def expected_times(
    snapshot: Snapshot, facts: Facts, vehicle: str
) -> dict[tuple[str, str | None, int], int]:
    """By each rider's stop's kind, trip and leg, when its service starts."""
    fleet = Fleet((s for s in snapshot.booked.shifts if s.vehicle == vehicle), snapshot.absences)
    runs = by_vehicle(r for r in snapshot.routes if r.vehicle == vehicle).get(vehicle, [])
    return {
        (stop.kind, stop.request, stop.leg): stop.start_ms
        for route in play(snapshot, fleet, vehicle, runs, facts.of(vehicle))
        for stop in route.stops
        if stop.request
    }
