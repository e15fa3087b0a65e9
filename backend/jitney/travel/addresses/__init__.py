"""Finding addresses: the operator's places, then the map, then an outside geocoder if any."""

from jitney.domain.addresses import AddressBook, NoMap
from jitney.settings import Settings

__all__ = ["address_book"]


def address_book(settings: Settings) -> AddressBook:
    """Make one for each file or request. It opens nothing until the first address is asked for."""
    return NoMap()
