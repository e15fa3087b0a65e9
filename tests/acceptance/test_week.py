"""A small agency's week on the real stack: database, broker, worker and scheduler."""

import json

from tests.office import carriers
from tests.terminal import Terminal, window

MON, TUE, WED, THU, FRI = [f"2100-01-{day:02}" for day in range(4, 9)]
PLACES = "address,lat,lon\nGarage,1.30,103.8\nCentre,1.35,103.8\nClinic,1.36,103.81\n" + "".join(
    f"{number} Long Road,1.3{number},103.8\n" for number in (1, 2, 3)
)
VEHICLES = """id,depot_address,shift_start,shift_end,seats,wheelchairs
V1,Garage,07:00,18:00,4,1
V2,Garage,07:00,18:00,4,1
"""
ORDERS = f"""id,date,days,rider,pickup_time,pickup_address,dropoff_address,wheelchairs
ANN,{MON},Mon-Fri,Ann,09:00,1 Long Road,Centre,0
ANN-BACK,{MON},Mon-Fri,Ann,15:00,Centre,1 Long Road,0
BO,{MON},Mon-Fri,Bo,10:30,2 Long Road,Clinic,1
"""
BROKER = f"""id,date,status,awaits_call,rider,pickup_time,pickup_address,dropoff_address
K1,{TUE},valid,no,Kim,11:30,3 Long Road,Clinic
K2,{TUE},valid,yes,Kim,,Clinic,3 Long Road
K3,{TUE},valid,no,Lee,13:00,2 Long Road,Clinic
K4,{TUE},valid,no,Max,16:00,1 Long Road,Clinic
"""


def test_a_week(service, tmp_path):
    jitney = Terminal(service.settings, working=False)

    def load(what, text, *flags):
        (file := tmp_path / f"{what}.csv").write_text(text)
        return jitney.json(f"import {what}", file, *flags)

    def plan(date):
        return jitney.json(f"plan {date} --seconds 0.1 --wait")

    def event(line, *more):
        """The resulting plan, with the event's id."""
        return jitney.json(f"event {line} --wait", *more)

    def undo(done):
        return event(f"undo {done['event']['id']}")

    # The week before: the files, and what is known ahead.
    load("places", PLACES)
    load("vehicles", VEHICLES)
    load("trips", ORDERS)
    load("trips", BROKER)
    jitney(f"event vehicle-off V1 --from {THU}T07:00 --until 12:00")
    jitney(f"event closure --from {WED} --until {WED} --place Centre")
    hospital = jitney.event(f"suspension Bo --from {WED} --until 2100-01-15")
    jitney(f"event vehicle-removed V2 --from {FRI}")
    assert len(jitney.json("show spans")) == 3

    # Monday: a wrong tap, and a breakdown that was the other bus's.
    monday = plan(MON)
    tap = event(f"picked-up ANN-BACK --at {MON}T08:40")
    assert ("unlikely_report", "ANN-BACK") in jitney.alerts(MON)
    undo(tap)
    jitney(f"event arrived ANN --at {MON}T08:58")
    event(f"picked-up ANN --at {MON}T09:00")
    broken = event(f"breakdown {carriers(monday)['ANN']} --at {MON}T09:05")
    assert jitney.alerts(MON) == [("roadside", "ANN")]
    assert (carriers(undo(broken)), jitney.alerts(MON)) == (carriers(monday), [])
    event(f"dropped-off ANN --at {MON}T09:15")
    event(f"replan --at {MON}T10:50")
    (overdue,) = jitney.json(f"show alerts {MON}")
    assert (overdue["kind"], overdue["trips"]) == ("overdue_pickup", ["BO"])
    jitney(f"event dismiss {overdue['id']}")
    assert jitney.alerts(MON) == []

    # Tuesday: an edit, the broker's file twice more, and a will-call.
    plan(TUE)
    event("trip-changed K1 --pickup-time 11:45", "--notes", "Side door")
    undo(load("trips", BROKER.replace("valid", "cancelled"), "--wait"))
    resent = BROKER.replace(f"K3,{TUE},valid", f"K3,{TUE},cancelled").rsplit("K4", 1)[0]
    changes = load("trips", resent, "--replace", "--wait")["changes"]
    assert [(c["action"], c["id"]) for c in changes] == [("cancelled", "K3"), ("cancelled", "K4")]
    assert [trip["id"] for trip in jitney.json(f"show will-calls {TUE}")] == ["K2"]
    assert "K2" in carriers(event(f"ready K2 --at {TUE}T13:00"))
    trips = jitney.trips(TUE)
    assert (window(trips["K1"]), trips["K1"]["notes"]) == (("11:30", "12:00"), "Side door")

    # Wednesday: nothing runs. Thursday: the workshop, Bo is home early, and a forced booking.
    assert jitney.outcomes(WED) == {"ANN": "closed", "ANN-BACK": "closed", "BO": "suspended"}
    assert carriers(plan(THU))["ANN"] == "V2"
    assert carriers(event(f"span-shortened {hospital} --until {WED}"))["BO"] == "V2"
    late = f"booking LATE --pickup Clinic --dropoff Centre --pickup-time 18:05 --date {THU}"
    assert jitney.json(f"event {late}", status=2)["error"]["price"]
    assert "LATE" in carriers(event(f"{late} --force"))

    # Friday: one bus is left.
    assert carriers(plan(FRI)) == dict.fromkeys(("ANN", "BO", "ANN-BACK"), "V1")

    columns = "service_date,planned_trips,cancelled_trips,denied_trips,breakdowns"
    figures = [
        list(row.values()) for row in jitney.json(f"report daily_service --columns {columns}")
    ]
    assert figures == [[MON, 3, 0, 0, 0], [TUE, 5, 2, 0, 0], [THU, 4, 0, 0, 0], [FRI, 3, 0, 0, 0]]
    assert {row["trip_id"] for row in jitney.json("report overrides")} == {"LATE"}
    log = [json.loads(line) for line in jitney("show events --json").out.splitlines()]
    undone = [one["kind"] for one in log if one["undone_by"] and not one["part_of"]]
    assert undone == ["picked_up", "breakdown", "trips_imported"]
    assert {job["status"] for job in jitney.json("show jobs")} == {"done"}
