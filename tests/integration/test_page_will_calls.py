"""A page of one plan does not pass over riders who have yet to phone."""

from jitney.queries.exports import day_html
from jitney.simulation.samples.tables import write_table
from tests.office import DATE, Office, trip, van
from tests.running import run_jitney

TRIPS = [trip("A", "09:00"), trip("B", "14:00", rider="Waiting Rider", awaits_call=True)]


def check(page):
    attention = page.partition('id="attention"')[2].partition("</section>")[0]
    assert "Waiting Rider" in attention and "Every other rider is served" in attention


def test_an_export_names_them(settings, engine):
    Office(settings).planned(TRIPS, [van("V1")])
    with engine.connect() as conn:
        check(day_html(conn, DATE))


def test_solve_names_them(tmp_path):
    write_table(trips := tmp_path / "trips.csv", TRIPS)
    run_jitney("solve", trips, "--iterations", 10, "--html", tmp_path / "plan.html")
    check((tmp_path / "plan.html").read_text(encoding="utf-8"))
