"""Where a house number is on one street.

A street may run through two towns that each number it from 1, so every judgement here is made
from the houses close by.
"""

from operator import attrgetter

from jitney.domain.travel import Place
from jitney.travel.addresses.grid import clusters, metres, most_central, part_way
from jitney.travel.addresses.index import Door, Numbers
from jitney.travel.addresses.parsing import Number

# Points this close that bear one number are one building, which may fill a block, and its shops.
SAME_PLACE_M = 250
# A number is put between two others only if they are this close, which bounds the error.
_WIDEST_GAP_M = 250
_WIDEST_GAP_NUMBERS = 100
# Many numbers squeezed into less than this each mean that one of the two was mapped wrongly.
_LEAST_M_PER_NUMBER = 1.5
_FEW_NUMBERS = 30
_NEXT_DOOR_M = 100
# Within this distance a street has one run of numbers.
_SAME_STRETCH_M = 700
_SAME_TOWN_M = 1500

_place = attrgetter("place")


def doors_for(numbers: Numbers, number: Number, *, in_line: bool) -> list[Door]:
    """None if the map cannot tell, and several if it has the number twice or contradicts itself.

    The numbers of an estate or a hamlet are not `in_line`, so none can be put between two others.
    """
    doors = numbers.whole.get(number.whole)
    if not doors:
        doors = next((numbers.plain[n] for n in number.plain if n in numbers.plain), [])
        if number.lettered:
            doors = [door._replace(interpolated=True) for door in doors]
    found = _distinct([door for door in doors if not door.interpolated] or doors)
    if not number.plain:
        return found
    wanted = number.plain[0]
    estimates = _between_neighbours(numbers, wanted) if in_line else []
    expected = [door for door in found if _any_within(_NEXT_DOOR_M, door.place, estimates)]
    others = [
        door
        for door in found
        if not any(_is_overruled(door, by) for by in expected)
        and not ((estimates or len(found) > 1) and _is_stray(numbers, wanted, door))
    ]
    sure = expected + others
    elsewhere = [door for door in estimates if not _any_within(_SAME_STRETCH_M, door.place, sure)]
    return (sure or found) + elsewhere


def spans(numbers: Numbers, number: Number) -> bool:
    """Whether the street may have this number, for all that the map says."""
    if not numbers.plain or not number.plain:
        return True
    return min(numbers.plain) <= number.plain[0] <= max(numbers.plain)


def nearest_numbers(numbers: Numbers, number: Number) -> list[tuple[int, Door]]:
    """The closest mapped number below and above, on the same side of the street if any is."""
    if not number.plain:
        return []
    wanted = number.plain[0]
    pool = [n for n in numbers.plain if n % 2 == wanted % 2] or list(numbers.plain)
    below = max((n for n in pool if n < wanted), default=None)
    above = min((n for n in pool if n > wanted), default=None)
    return [(n, numbers.plain[n][0]) for n in (below, above) if n is not None]


def _distinct(doors: list[Door]) -> list[Door]:
    if len(doors) < 2:
        return doors
    return [most_central(group, _place) for group in clusters(doors, _place, SAME_PLACE_M)]


def _any_within(limit_m: float, place: Place, doors: list[Door]) -> bool:
    return any(metres(place, door.place) <= limit_m for door in doors)


def _is_overruled(door: Door, by: Door) -> bool:
    """`by` bears the same number, and stands where the numbers next door say that it should."""
    two_towns = door.city and by.city and door.city != by.city
    return door == by or (not two_towns and metres(door.place, by.place) <= _SAME_TOWN_M)


def _is_stray(numbers: Numbers, number: int, door: Door) -> bool:
    """Whether it stands among houses that all have quite other numbers."""
    gaps = [
        abs(other - number)
        for other, doors in numbers.plain.items()
        if other != number and _any_within(_NEXT_DOOR_M, door.place, doors)
    ]
    return len(gaps) > 2 and min(gaps) > _FEW_NUMBERS


def _between_neighbours(numbers: Numbers, wanted: int) -> list[Door]:
    """Never beyond the last mapped number: at the map's edge the street goes on unseen."""
    estimates: list[Door] = []
    tried: list[Door] = []
    for low in range(wanted - 2, wanted - _WIDEST_GAP_NUMBERS, -2):
        for door in numbers.plain.get(low, ()):
            if not _any_within(_SAME_STRETCH_M, door.place, tried):
                tried.append(door)
                estimates += _from(door, low, numbers, wanted)
    return estimates


def _from(a: Door, low: int, numbers: Numbers, wanted: int) -> list[Door]:
    for high in range(wanted + 2, low + _WIDEST_GAP_NUMBERS + 1, 2):
        if high not in numbers.plain:
            continue
        b = min(numbers.plain[high], key=lambda door: metres(a.place, door.place))
        gap_m, gap = metres(a.place, b.place), high - low
        if gap_m > _SAME_STRETCH_M:
            continue  # the next town's
        if gap_m > _WIDEST_GAP_M or (gap > _FEW_NUMBERS and gap_m < gap * _LEAST_M_PER_NUMBER):
            break
        share = (wanted - low) / gap
        nearer = a if share <= 0.5 else b
        return [nearer._replace(place=part_way(a.place, b.place, share), interpolated=True)]
    return []
