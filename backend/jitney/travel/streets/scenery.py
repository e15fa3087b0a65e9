"""Gathers what a plan is drawn along and over. A picture is never refused for want of it."""

import logging
import math
import time
from itertools import pairwise

from jitney.domain.errors import JitneyError
from jitney.domain.plan import Plan
from jitney.domain.scenery import Box, Course, Scenery, Street
from jitney.domain.travel import Place
from jitney.settings import Settings
from jitney.travel.keys import key_of
from jitney.travel.streets.drawing import streets_within
from jitney.travel.streets.maps import current_map, roads_identity

_log = logging.getLogger(__name__)

# A page that stands alone holds all that a reader may zoom in on, in about 2 MB at most.
_PAGE_POINTS = 300_000
_VIEW_POINTS = 40_000
_LEAST_MARGIN_DEGREES = 0.005


def route_scenery(settings: Settings, plan: Plan, seconds: float = math.inf) -> Scenery:
    """The legs' roads alone. Those not found in `seconds` are left straight, until next asked."""
    try:
        courses = _courses(settings, plan, seconds) if roads_identity(settings) else {}
        return Scenery(courses, has_map=bool(plan.routes and current_map(settings.home)))
    except JitneyError as error:
        _log.warning("%s The routes are drawn as straight lines.", error)
        return Scenery()


def page_scenery(settings: Settings, plan: Plan) -> Scenery:
    """With the streets in and around the routes, for a page that can ask for no more."""
    routes = route_scenery(settings, plan)
    if not routes.has_map:
        return routes
    box = Box.around(stop.place for _, stop in plan.stops())
    margin = max(box.north - box.south, box.east - box.west) / 2 + _LEAST_MARGIN_DEGREES
    return Scenery(
        routes.courses, _streets(settings, box.widened(margin), _PAGE_POINTS), routes.has_map
    )


def streets_in_view(settings: Settings, box: Box) -> list[Street]:
    return _streets(settings, box, _VIEW_POINTS)


def _streets(settings: Settings, box: Box, max_points: int) -> list[Street]:
    try:
        loaded = current_map(settings.home)
        return streets_within(loaded.drawing, box, max_points) if loaded else []
    except JitneyError as error:
        _log.warning("%s The routes are drawn without streets.", error)
        return []


def _courses(settings: Settings, plan: Plan, seconds: float) -> dict[tuple[Place, Place], Course]:
    from jitney.travel.network import shared_network  # httpx is slow to import

    network, deadline = shared_network(settings), time.monotonic() + seconds
    courses: dict[tuple[Place, Place], Course] = {}
    for route in plan.routes:
        places = [stop.place for stop in route.stops]
        keys = list(map(key_of, places))
        if time.monotonic() < deadline and not network.resting:
            try:
                network.paths.along(keys, network.hurried)
            except JitneyError as error:
                _log.warning("%s Some routes are drawn as straight lines.", error)
                network.note_failure()
                deadline = 0
        found = zip(pairwise(places), network.paths.held(keys), strict=True)
        courses |= {leg: course for leg, course in found if course}
    return courses
