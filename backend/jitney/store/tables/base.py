"""The schema's root, and the day that most rows belong to."""

from sqlalchemy import (
    BigInteger,
    Column,
    Date,
    ForeignKeyConstraint,
    Integer,
    MetaData,
    Table,
    Text,
)

from jitney.store.columns import (
    required,
)

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "ck": "%(table_name)s_%(constraint_name)s_check",
        "ix": "%(table_name)s_%(column_0_N_name)s_idx",
    }
)

service_days = Table(
    "service_days",
    metadata,
    Column("service_date", Date, primary_key=True),
    required("timezone", Text),
    Column("current_plan_id", BigInteger),
    # Rises when stored plans and events are erased from, which makes every copy of them stale.
    required("erasures", Integer, server_default="0"),
    ForeignKeyConstraint(
        ["service_date", "current_plan_id"], ["plans.service_date", "plans.id"], use_alter=True
    ),
)
