"""Finding addresses: the operator's places, then the map, then an outside geocoder if any."""

from collections.abc import Callable, Sequence

from jitney.domain.addresses import OwnPlace
from jitney.settings import Settings
from jitney.travel.addresses.book import Book
from jitney.travel.addresses.own_copy import read_copy

__all__ = ["Book", "address_book"]


def address_book(
    settings: Settings, places: Callable[[], Sequence[OwnPlace]] | None = None
) -> Book:
    """Make one for each file or request. It opens nothing until the first address is asked for.

    `places` reads the operator's places. By default they are the copy in the home.
    """
    return Book(settings, places or (lambda: read_copy(settings.home)))
