"""Each version's forecast. One with uncalibrated times and no target has no row."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Double,
    ForeignKey,
    Integer,
    Table,
    Text,
    insert,
    select,
)

from jitney.domain.forecast import Forecast
from jitney.store.columns import Json, one_of, required
from jitney.store.speeds import speed_models
from jitney.store.tables import metadata

plan_forecasts = Table(
    "plan_forecasts",
    metadata,
    Column("plan_id", BigInteger, ForeignKey("plans.id"), primary_key=True, autoincrement=False),
    Column("model_id", BigInteger, ForeignKey(speed_models.c.id)),
    required("basis", Text),
    Column("target", Double),
    Column("on_time", Double),
    # By trip, leaving out those with none.
    Column("risks", Json),
    Column("more_vehicles", Integer),
    required("pace", Double),
    required("falls_short", Boolean),
    one_of("basis", ("learned", "settings", "uncalibrated")),
)


def save_forecast(conn: Connection, plan_id: int, forecast: Forecast) -> None:
    if forecast == Forecast():
        return
    row = vars(forecast) | {"plan_id": plan_id}
    if forecast.risks is not None:
        row["risks"] = {trip: risk for trip, risk in forecast.risks.items() if risk}
    conn.execute(insert(plan_forecasts), row | {"falls_short": forecast.falls_short})


def load_forecast(conn: Connection, plan_id: int) -> Forecast:
    fields = plan_forecasts.c[tuple(vars(Forecast()))]
    row = conn.execute(select(*fields).where(plan_forecasts.c.plan_id == plan_id)).first()
    return Forecast(*row) if row else Forecast()


def model_that_timed(conn: Connection, plan_id: int) -> int | None:
    query = select(plan_forecasts.c.model_id).where(plan_forecasts.c.plan_id == plan_id)
    model_id: int | None = conn.scalar(query)
    return model_id
