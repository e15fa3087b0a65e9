"""The operator's own places, and tables of addresses to look up."""

from pathlib import Path

from jitney.domain.addresses import Address, OwnPlace
from jitney.domain.checks import place_fault, text_fault
from jitney.domain.travel import great_circle_km
from jitney.readers.ends import address_of, coordinates_of
from jitney.readers.headers.layouts import ADDRESSES, PLACES
from jitney.readers.table import DEFAULTS, Draft, Loaded, ReadOptions, open_table
from jitney.readers.text import shown

# Two rows for one address that are this close are the same building.
_SAME_PLACE_KM = 0.1


def read_places(path: Path, options: ReadOptions = DEFAULTS) -> Loaded[OwnPlace]:
    """A row with both a name and an address gives a place for each."""
    draft: Draft[list[OwnPlace]] = open_table(path, PLACES, options)
    first: dict[str, tuple[int, OwnPlace]] = {}
    shared: dict[str, int] = {}
    for index, row in draft.parsed():
        try:
            place = coordinates_of(row)
        except ValueError as error:
            draft.refuse(index, str(error))
            continue
        address = address_of(row).text if "address" in row else None
        texts = [text for text in dict.fromkeys((address, row.get("name"))) if text]
        if place is None or not texts:
            draft.refuse(index, "needs an address or a name, and its coordinates")
            continue
        faults = (place_fault(place), *map(text_fault, texts))
        draft.refuse(index, *(f"the place {fault}" for fault in faults if fault))
        draft.places[index], draft.items[index] = {"the place": place}, []
        for text in texts if index not in draft.faults else ():
            at, known = first.setdefault(_key(text), (index, OwnPlace(text, place)))
            if at == index:
                draft.items[index].append(known)
            elif great_circle_km(known.place, place) <= _SAME_PLACE_KM:
                continue
            elif (
                address and text != address
            ):  # a chain's branches, which their addresses tell apart
                shared[_key(text)] = index
            else:
                draft.refuse(index, f"{shown(text)} is somewhere else in {draft.body.where(at)}")
    draft.warn(list(shared.values()), "another place has this name, so only the addresses are kept")
    loaded = draft.finish()
    pairs = [
        (number, own)
        for number, places in zip(loaded.row_numbers, loaded.rows, strict=True)
        for own in places
        if _key(own.address) not in shared
    ]
    rows, numbers = [own for _, own in pairs], [number for number, _ in pairs]
    return Loaded(rows, numbers, loaded.warnings, loaded.skipped, routine=loaded.routine)


def read_addresses(path: Path, options: ReadOptions = DEFAULTS) -> Loaded[Address]:
    """In row order. A row with other cells but no address gives an empty one."""
    draft: Draft[Address] = open_table(path, ADDRESSES, options)
    draft.items = {index: address_of(row) for index, row in draft.parsed()}
    return draft.finish()


def _key(text: str) -> str:
    return " ".join(text.casefold().split())
