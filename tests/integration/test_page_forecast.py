"""A plan's forecast on its pages."""

from sqlalchemy import delete

from jitney.domain.forecast import Forecast
from jitney.queries.exports import day_html
from jitney.store.forecasts import plan_forecasts, save_forecast
from jitney.store.plans import load_plan
from tests.small_day import DATE, plan_small_day


def test_a_missed_target_is_red_and_riders_at_risk_are_named(settings, engine):
    plan_small_day(settings)
    with engine.begin() as conn:
        assert "not known: travel times are uncalibrated" in day_html(conn, DATE)
        conn.execute(delete(plan_forecasts))
        risks = {"A": 0.19, "C": 0.2, "E": 0.45, "U": 1.0}
        save_forecast(conn, load_plan(conn, DATE).id, Forecast("learned", 0.95, 0.8, risks, 2))
        page = day_html(conn, DATE)
    assert 'class="short"><b>On time</b> 80.0% expected, for a target of 95%' in page
    assert "about 2 more vehicles" in page
    attention = page.partition('id="attention"')[2].partition("</section>")[0]
    assert attention.count("likely to be late") == 2
    assert attention.index("45% likely") < attention.index("20% likely")
    assert "Pick up: E · Rider E · 45% likely to be late" in page
