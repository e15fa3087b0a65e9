"""The columns for rates, taxis, needs, ends and drivers, as people write them."""

from decimal import Decimal

import pytest

from jitney.domain.errors import InputError
from jitney.readers.trips import read_trips
from jitney.readers.values import money
from jitney.readers.vehicles import read_vehicles


def fleet(tmp_path, header, *rows):
    lines = [f"id,depot_lat,depot_lon,shift_start,shift_end,seats,{header}"]
    lines += [f"V{k},1.3,103.8,06:00,18:00,4,{row}" for k, row in enumerate(rows, 1)]
    (path := tmp_path / "vehicles.csv").write_text("\n".join(lines))
    return read_vehicles(path).rows


@pytest.mark.parametrize(
    "text", ["1250.5", "1250,50", "1,250.50", "1.250,50", "$1250.50", "1 250,50 EUR", "S$ 1250.5"]
)
def test_an_amount_has_one_spelling_however_it_is_written(text):
    assert str(money(text)) == "1250.5"


@pytest.mark.parametrize("text", ["1,250", "free", "12-15", "1.2.3", "$", "10%"])
def test_what_is_no_clear_amount_is_refused(text):
    with pytest.raises(ValueError, match=r"thousands|amount|number"):
        money(text)


def test_a_fleet_with_every_column(tmp_path):
    header = "Equipment,Finish Lat,Finish Lon,Daily Cost,Cost per mile,Hourly rate ($),Driver Name"
    one, two, three = fleet(tmp_path, header, "Lift,1.31,103.8,40,0.80,22,Al", *["no,,,,,,TBD"] * 2)
    assert (one.features, one.end, one.driver) == ("Lift", (1.31, 103.8), "Al")
    assert (one.cost_per_day, one.cost_per_km, one.cost_per_hour) == (40, Decimal("0.497097"), 22)
    assert {two.features, two.end, two.cost_per_day, two.driver, three.driver} == {None}


@pytest.mark.parametrize(
    ("header", "rows", "fault"),
    [
        ("driver", ["Al", " AL"], "row 3 .*is on vehicle 'V1' then, in row 2"),
        ("cost_per_hour", ["-3"], "row 2 .*cost_per_hour must be from 0"),
        ("end_lat,end_lon", ["1.3,"], "end_lon is empty"),
        ("end_lat,end_lon", ["1.3,-103.8", ",", ","], "end .*wrong sign"),
        ("end_lat,end_lon,ends_at_last_dropoff", ["1.3,103.8,yes"], "leave one out"),
        ("cost_per_km,cost_per_mile", ["1,1"], "leave one out"),
    ],
)
def test_a_bad_row_is_named(tmp_path, header, rows, fault):
    with pytest.raises(InputError, match=fault):
        fleet(tmp_path, header, *rows)


def test_trips_with_every_column(tmp_path):
    header = "id,date,pickup_time,pickup_lat,pickup_lon,dropoff_lat,dropoff_lon"
    ride = "2027-01-05,09:00,1.3,103.8,1.31,103.8"
    (path := tmp_path / "trips.csv").write_text(
        f"{header},Needs,Ride Alone,Cab Fare,No Taxi\n"
        f'A,{ride},"lift, O2",Y,$9.50,\nB,{ride},n/a,,,x'
    )
    found = [(t.needs, t.ride_alone, t.taxi_fare, t.no_taxi) for t in read_trips(path).rows]
    assert found == [("lift, O2", True, Decimal("9.5"), False), (None, False, None, True)]
