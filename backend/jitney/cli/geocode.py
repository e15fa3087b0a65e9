"""`jitney geocode`: where the addresses of a table are."""

import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from jitney.cli import console
from jitney.cli import file_options as files
from jitney.domain.addresses import AddressBook, Lookup, Refused
from jitney.readers.places import read_addresses
from jitney.settings import Settings, load_settings
from jitney.travel.addresses import address_book
from jitney.writers.report_files import rows_to_csv


@files.reads_table(without=files.NO_TIMES)
def geocode(
    file: Annotated[Path, typer.Argument(help="A table with an address column.")],
    as_json: console.AsJson = False,
    reading: files.FileOptions = files.NONE,
) -> None:
    """Look up a table's addresses, as an import would. Prints CSV, and stores nothing."""
    settings = load_settings()
    loaded = read_addresses(file, reading.options(settings))
    files.print_warnings(loaded)
    with _book(settings) as book:
        answers = [(address.text, book.find(address)) for address in loaded.rows]
    lookups = [Lookup.of(*pair) for pair in answers]
    if as_json:
        console.print_json(lookups)
    else:
        details = (a.fault if isinstance(a, Refused) else a.label for _, a in answers)
        rows = [
            (e.address, e.lat, e.lon, e.match, d) for e, d in zip(lookups, details, strict=True)
        ]
        sys.stdout.write(rows_to_csv(("address", "lat", "lon", "match", "detail"), rows))
    counts = Counter(each.match for each in lookups)
    placed = sum(each.lat is not None for each in lookups)
    kinds = ", ".join(f"{count:,} {match}" for match, count in counts.most_common())
    console.note(f"Placed {placed:,} of {len(lookups):,}: {kinds}.")
    if counts["no_map"]:
        console.note("No map is loaded: see `jitney streets load`.")


@contextmanager
def _book(settings: Settings) -> Iterator[AddressBook]:
    """A database elsewhere may have newer places than the copy in this home."""
    if not settings.database_url:
        yield address_book(settings)
        return
    from jitney.cli.service_calls import open_service  # slow to import
    from jitney.intake.addresses import service_addresses

    with open_service() as service:
        yield service_addresses(service)
