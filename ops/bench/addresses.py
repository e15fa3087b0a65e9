"""Finding addresses: how many are placed, how many wrongly, and how fast.

Midtown's list was typed by restaurant owners, and has the city's own coordinates. The rules were
worked out with it in view, so it is no held-out test.
The other maps have no such list, so theirs are made from their own addresses: see respelling.py.
"""

import csv
import json
import random
import sqlite3
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from jitney.domain.addresses import Address, Found
from jitney.domain.travel import Place
from jitney.runtime.children import environment
from jitney.settings import Settings
from jitney.travel.addresses import address_book
from jitney.travel.addresses.extract import House, features
from jitney.travel.addresses.grid import metres
from jitney.travel.addresses.index import FILE_NAME
from jitney.travel.addresses.words import name_keys
from jitney.travel.streets.maps import current_map
from ops.bench.figures import Figure, at_least, at_most, markdown
from ops.bench.instances import shared
from ops.bench.respelling import Doors, mapped_addresses, respelt
from ops.bench.streets import settings_with_map

_NEAR_M, _WRONG_M = 100, 250
_FOLDS = 5


class _Case(NamedTuple):
    text: str
    # A building's shops may bear its address too, and any of them will do.
    truths: Sequence[Place]


class _Tally(NamedTuple):
    asked: int
    placed: int
    near: int
    wrong: int


def _errors(settings: Settings, cases: Sequence[_Case]) -> list[float | None]:
    book = address_book(settings)
    answers = ((book.find(Address(case.text)), case.truths) for case in cases)
    return [
        min(metres(answer.place, truth) for truth in truths) if isinstance(answer, Found) else None
        for answer, truths in answers
    ]


def _tally(errors: Sequence[float | None]) -> _Tally:
    placed = [error for error in errors if error is not None]
    near, wrong = sum(e <= _NEAR_M for e in placed), sum(e > _WRONG_M for e in placed)
    return _Tally(len(errors), len(placed), near, wrong)


def _print(tallies: dict[str, _Tally]) -> None:
    header = ["List", "Asked", "Placed", f"Within {_NEAR_M} m", f"Over {_WRONG_M} m off"]
    print(markdown(header, [(name, *tally) for name, tally in tallies.items()]))


def _midtown_rows() -> list[dict[str, str]]:
    with shared("data/addresses/midtown.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def _midtown(quick: bool) -> list[Figure]:
    rows = _midtown_rows()
    cases = [_Case(row["address"], [Place(float(row["lat"]), float(row["lon"]))]) for row in rows]
    with settings_with_map("midtown") as settings:
        results = list(zip(_errors(settings, cases), rows, strict=True))
    on_map = _tally([error for error, row in results if row["on_map"] == "yes"])
    every = _tally([error for error, _ in results])
    _print({"On the map": on_map, "All": every})
    return [
        at_least("On the map, and placed within 100 m", 100 * on_map.near / on_map.asked, "%", 97),
        at_most("Over 250 m off, of all addresses", 100 * every.wrong / every.asked, "%", 0.3),
        Figure("Over 250 m off, of those placed", 100 * every.wrong / every.placed, "%"),
    ]


def _doors(name: str) -> Doors:
    found = features(shared(f"data/osm/{name}.osm.pbf"))
    return mapped_addresses(house for house in found if isinstance(house, House))


@contextmanager
def _thinned(settings: Settings, thin: Callable[[sqlite3.Connection], object]) -> Iterator[None]:
    loaded = current_map(settings.home)
    assert loaded
    path = loaded.folder / FILE_NAME
    whole = path.read_bytes()
    with closing(sqlite3.connect(path)) as db, db:
        thin(db)
    yield
    path.write_bytes(whole)


def _drop_numbers(cases: Sequence[tuple[str, str]], db: sqlite3.Connection) -> None:
    db.executemany(
        "DELETE FROM houses WHERE plain = ?"
        " AND street IN (SELECT street FROM street_names WHERE key = ?)",
        [(int(number), name_keys(street)[0]) for street, number in cases],
    )


def _drop_streets(names: Sequence[str], db: sqlite3.Connection) -> None:
    db.executemany(
        "DELETE FROM street_names WHERE street IN"
        " (SELECT street FROM street_names WHERE key = ? AND spelling < 2)",
        [(name_keys(name)[0],) for name in names],
    )
    # As on a map that lacks them, their words are then open to being taken for typos.
    left = "SELECT name FROM streets WHERE id IN (SELECT street FROM street_names)"
    keys = " ".join(name_keys(name)[0] for (name,) in db.execute(left))
    db.execute("DELETE FROM words WHERE kind = 'street' AND instr(?, word) = 0", (keys,))


def _made_lists(name: str, quick: bool) -> list[Figure]:
    doors, rng = _doors(name), random.Random(0)
    keys = rng.sample(sorted(doors), min(len(doors), 300 if quick else 3000))
    streets = sorted({street for street, _ in keys})

    def cases(chosen: Sequence[tuple[str, str]], **how: bool) -> list[_Case]:
        return [
            _Case(respelt(rng.choice(doors[key]), rng, **how), [h.place for h in doors[key]])
            for key in chosen
        ]

    errors: dict[str, list[float | None]] = {"number held out": [], "street held out": []}
    with settings_with_map(name) as settings:
        errors["respelt"] = _errors(settings, cases(keys))
        errors["respelt, with a typo"] = _errors(settings, cases(keys, typo=True))
        for fold in range(_FOLDS):
            held = [key for key in keys[fold::_FOLDS] if key[1].isdecimal()]
            with _thinned(settings, partial(_drop_numbers, held)):
                errors["number held out"] += _errors(settings, cases(held))
            gone = streets[fold::_FOLDS]
            with _thinned(settings, partial(_drop_streets, gone)):
                errors["street held out"] += _errors(
                    settings, cases([key for key in keys if key[0] in gone])
                )
    tallies = {kind: _tally(found) for kind, found in errors.items()}
    _print(tallies)
    plain, every = tallies["respelt"], _tally([e for found in errors.values() for e in found])
    return [
        Figure("Respelt, and placed within 100 m", 100 * plain.near / plain.asked, "%"),
        Figure("Over 250 m off, of those placed", 100 * every.wrong / every.placed, "%"),
    ]


def _speed(quick: bool) -> list[Figure]:
    """The whole command. No two addresses are alike, as a repeated one would cost nothing."""
    count, rng = 1000 if quick else 10_000, random.Random(0)
    texts = dict.fromkeys(row["address"] for row in _midtown_rows()[: count // 4])
    houses = [found[0] for found in _doors("midtown").values()]
    while len(texts) < count:
        texts[respelt(rng.choice(houses), rng, typo=rng.random() < 0.1)] = None
    with settings_with_map("midtown") as settings:
        table = Path(settings.home, "addresses.csv")
        with table.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([text] for text in ("address", *texts))
        command = [sys.executable, "-m", "jitney", "geocode", str(table), "--json"]
        started = time.perf_counter()
        done = subprocess.run(command, env=environment(settings), capture_output=True, check=True)
        seconds = time.perf_counter() - started
    assert len(json.loads(done.stdout)) == count
    measure = f"{count:,} different addresses"
    return [Figure(measure, seconds, "s") if quick else at_most(measure, seconds, "s", 10)]


PARTS = {
    "midtown": _midtown,
    **{name: partial(_made_lists, name) for name in ("helsinki", "monaco", "porto")},
    "speed": _speed,
}
SLOW_PARTS = ("monaco", "porto")
