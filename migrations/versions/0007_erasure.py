"""Lets an erasure reach reported places and drivers' names, and tells processes of it."""

from alembic import op

revision = "0007"
down_revision = "0006"

# Row triggers, so that they cover any column that is added later. Statement triggers still refuse
# deletions.
CHANGES = """
ALTER TABLE service_days ADD erasures integer NOT NULL DEFAULT 0;

DROP TRIGGER append_only ON events;
CREATE TRIGGER append_only BEFORE DELETE OR TRUNCATE ON events EXECUTE FUNCTION refuse_change();
DROP TRIGGER append_only ON routes;
CREATE TRIGGER append_only BEFORE DELETE OR TRUNCATE ON routes EXECUTE FUNCTION refuse_change();

CREATE FUNCTION refuse_all_but_erasure() RETURNS trigger LANGUAGE plpgsql AS $$
DECLARE
    erasable text[] := TG_ARGV;
    old_row jsonb := to_jsonb(OLD);
    new_row jsonb := to_jsonb(NEW);
    path text;
BEGIN
    FOREACH path IN ARRAY erasable LOOP
        old_row := old_row #- string_to_array(path, '.');
        new_row := new_row #- string_to_array(path, '.');
    END LOOP;
    IF old_row <> new_row THEN
        RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only',
            ERRCODE = 'integrity_constraint_violation';
    END IF;
    RETURN NEW;
END $$;

CREATE TRIGGER only_erased BEFORE UPDATE ON events
    FOR EACH ROW EXECUTE FUNCTION refuse_all_but_erasure('data.lat', 'data.lon');
CREATE TRIGGER only_erased BEFORE UPDATE ON routes
    FOR EACH ROW EXECUTE FUNCTION refuse_all_but_erasure('driver');

-- As jitney.store.reader does when it makes the role.
DO $$ BEGIN
    IF EXISTS (SELECT FROM reporting_private.reader) AND EXISTS (
        SELECT FROM pg_database WHERE datname = current_database() AND pg_has_role(datdba, 'USAGE')
    ) THEN
        EXECUTE 'REVOKE TEMP ON DATABASE ' || quote_ident(current_database()) || ' FROM PUBLIC';
    END IF;
END $$;
"""


def upgrade() -> None:
    op.execute(CHANGES)
