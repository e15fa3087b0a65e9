"""Places and the ways between them: addresses, roads and learned speeds."""

from jitney.domain.plan import Plan
from jitney.domain.travel import Place, StraightLine, Travel
from jitney.settings import Settings
from jitney.travel.roads import Roads
from jitney.travel.streets.maps import roads_identity

__all__ = ["make_travel", "road_fault", "used_estimates"]


def make_travel(
    settings: Settings, *, fallback: bool = False, published: Plan | None = None
) -> Travel:
    """Make one for each job; all of a process's share what the road server has said.

    `fallback` is for a live day, which cannot wait: it reads what other processes have cached,
    and estimates the rest when the server fails. Without it a failure raises `RoutingError`.
    The `published` plan can still be driven where a map that was loaded since has no road.
    """
    straight = StraightLine(settings.detour_factor, settings.speed_kmh)
    if roads_identity(settings) is None:
        return straight
    from jitney.travel.network import shared_network  # httpx is slow to import

    return Roads(
        shared_network(settings), straight, settings.osrm_speed_factor, fallback, published
    )


def used_estimates(travel: Travel) -> bool:
    """Whether an estimate has stood in for an answer of the road server."""
    return isinstance(roads := travel.plain, Roads) and roads.used_estimates


def road_fault(travel: Travel, place: Place) -> str | None:
    """Why no vehicle can get to this place, if it is too far from a road. Follows its name."""
    return roads.place_fault(place) if isinstance(roads := travel.plain, Roads) else None
