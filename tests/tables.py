"""Small tables to spoil or to spell in other ways."""

import csv
import io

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
