"""Will-calls, placed addresses and dated shifts."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for table in ("requests", "standing_orders"):
        op.execute(f"""
            ALTER TABLE {table}
                ADD phone text,
                ADD pickup_match text,
                ADD dropoff_match text,
                ADD awaits_call boolean NOT NULL DEFAULT false,
                DROP CONSTRAINT {table}_time_check,
                ADD CONSTRAINT {table}_time_check
                    CHECK (pickup_time IS NOT NULL OR appointment_time IS NOT NULL OR awaits_call)
        """)
    op.execute("ALTER TABLE standing_orders ADD cancelled boolean NOT NULL DEFAULT false")
    op.execute("""
        ALTER TABLE shifts
            ADD date date,
            ADD first_date date,
            ADD last_date date,
            ADD depot_address text,
            ADD depot_match text
    """)
