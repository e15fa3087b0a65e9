"""Singapore's housing towns, with made-up homes and centres in them."""

import random
from typing import NamedTuple

from jitney.domain.travel import Place, great_circle_km

# Each town's rough middle.
_TOWNS = {
    "Toa Payoh": Place(1.3343, 103.8520),
    "Ang Mo Kio": Place(1.3700, 103.8470),
    "Bishan": Place(1.3520, 103.8480),
    "Serangoon": Place(1.3560, 103.8700),
    "Hougang": Place(1.3710, 103.8900),
    "Kallang": Place(1.3170, 103.8620),
    "Geylang": Place(1.3200, 103.8870),
    "Bukit Merah": Place(1.2840, 103.8230),
    "Queenstown": Place(1.2990, 103.8020),
    "Bedok": Place(1.3280, 103.9300),
    "Sengkang": Place(1.3900, 103.8940),
    "Tampines": Place(1.3530, 103.9450),
    "Clementi": Place(1.3160, 103.7660),
    "Bukit Batok": Place(1.3500, 103.7500),
    "Jurong West": Place(1.3440, 103.7060),
    "Choa Chu Kang": Place(1.3850, 103.7450),
    "Bukit Panjang": Place(1.3800, 103.7660),
    "Yishun": Place(1.4270, 103.8370),
    "Woodlands": Place(1.4350, 103.7900),
    "Pasir Ris": Place(1.3700, 103.9520),
}
_TOWN_RADIUS_DEGREES = 0.009


class Address(NamedTuple):
    name: str
    place: Place


class City:
    """A service that covers more towns, with more centres, the more trips it has."""

    def __init__(self, trips: int, rng: random.Random) -> None:
        self._rng = rng
        self._towns = list(_TOWNS)[: 4 + trips // 20]
        self._centres = {
            kind: self._build(kind, least + trips // trips_each)
            for kind, least, trips_each in (
                ("Dialysis Centre", 2, 120),
                ("Day Care", 2, 70),
                ("Hospital", 2, 1000),
                ("Clinic", 3, 200),
                ("Care Home", 2, 200),
            )
        }
        self.depots = [self._somewhere_in(town) for town in self._towns[: 1 + trips // 150]]

    def home(self) -> Address:
        if self._rng.random() < 0.15:
            return self._rng.choice(self._centres["Care Home"])
        town = self._rng.choice(self._towns)
        return Address(f"Blk {self._rng.randint(1, 699)}, {town}", self._somewhere_in(town))

    def centre_for(self, kind: str, home: Address) -> Address:
        """Mostly the nearest that is too far to walk to, but riders do not always get a choice."""
        some = self._centres[kind]
        some = some if len(some) <= 12 else self._rng.sample(some, 12)

        def effort(centre: Address) -> float:
            km = great_circle_km(home.place, centre.place)
            return km * self._rng.uniform(1, 1.8) if km > 0.6 else 99

        return min(some, key=effort)

    def _build(self, kind: str, count: int) -> list[Address]:
        towns = self._rng.sample(self._towns, len(self._towns))
        centres = []
        for number in range(count):
            repeat, town = number // len(towns), towns[number % len(towns)]
            name = f"{town} {kind}" + (f" {repeat + 1}" if repeat else "")
            centres.append(Address(name, self._somewhere_in(town)))
        return centres

    def _somewhere_in(self, town: str) -> Place:
        radius = _TOWN_RADIUS_DEGREES
        return Place(*(round(at + self._rng.uniform(-radius, radius), 5) for at in _TOWNS[town]))
