"""Small tables to spoil or to spell in other ways."""

import csv
import io

from jitney.domain.addresses import Found, Refused
from jitney.domain.travel import Place

TRIP = {
    "id": "T1",
    "date": "2027-01-25",
    "pickup_time": "08:30",
    "pickup_lat": "43.7384",
    "pickup_lon": "7.4246",
    "dropoff_lat": "43.7311",
    "dropoff_lon": "7.4197",
}
VEHICLE = {
    "id": "V1",
    "depot_lat": "43.735",
    "depot_lon": "7.421",
    "shift_start": "07:00",
    "shift_end": "18:00",
    "seats": "8",
}
DRIVE = {"pickup_at": "2027-01-25 08:30", "dropoff_at": "2027-01-25 08:40"} | {
    name: value for name, value in TRIP.items() if name.endswith(("_lat", "_lon"))
}
PLACE = {"address": "1 Rue Grimaldi", "lat": "43.7384", "lon": "7.4246"}


def as_text(rows, delimiter=","):
    text = io.StringIO()
    names = list(dict.fromkeys(name for row in rows for name in row))
    writer = csv.DictWriter(text, names, delimiter=delimiter, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def save(folder, content, name="table.csv"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def trips_file(folder, *changes):
    """A row for each dictionary of changes to `TRIP`, with ids T1, T2 and so on."""
    rows = [TRIP | {"id": f"T{number}"} | change for number, change in enumerate(changes, 1)]
    return save(folder, as_text(rows), "trips.csv")


def vehicles_file(folder, *changes):
    return save(folder, as_text([VEHICLE | change for change in changes]), "vehicles.csv")


def cautions(loaded):
    """The warnings that are more than routine notes, as one text."""
    return "\n".join(line for line in loaded.warnings if line not in loaded.routine)


def without(row, *names):
    return {name: value for name, value in row.items() if name not in names}


class Gazetteer:
    """An address book that knows some texts, and notes what it was asked."""

    def __init__(self, *texts):
        self.places = {text: Place(43.73 + at / 1000, 7.42) for at, text in enumerate(texts)}
        self.asked = []

    def find(self, address):
        self.asked.append(address.text)
        if place := self.places.get(address.text):
            return Found(place, "exact", address.text)
        return Refused("unknown", "is not on the map")
