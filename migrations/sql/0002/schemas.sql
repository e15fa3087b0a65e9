CREATE SCHEMA reporting;
COMMENT ON SCHEMA reporting IS 'Jitney''s reports. Times are local to the service. Columns named planned_* or estimated_* come from the current plan, and actual_* from drivers'' reports.';

CREATE SCHEMA reporting_private;
COMMENT ON SCHEMA reporting_private IS 'What the reports are built on. It may change in any release.';

-- Filled by jitney.store.reader, which makes the role.
CREATE TABLE reporting_private.reader (
    database_name text PRIMARY KEY,
    role_name text NOT NULL,
    password text NOT NULL
);

-- The colon stops a zone such as CET being read as the abbreviation, which has no summer time.
CREATE FUNCTION reporting_private.local_time(instant timestamptz, zone text) RETURNS timestamp
LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$ SELECT date_trunc('second', instant AT TIME ZONE (':' || zone)) $$;

CREATE FUNCTION reporting_private.minutes(span interval) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$ SELECT round(date_part('epoch', span)::numeric / 60, 2) $$;

-- Rounded up, so that only what is on time reads as 0. Null stays null.
CREATE FUNCTION reporting_private.minutes_over(excess interval) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$
    SELECT CASE WHEN excess IS NOT NULL THEN
        round(ceil(greatest(date_part('epoch', excess), 0)::numeric / 0.6) / 100, 2)
    END
$$;

CREATE FUNCTION reporting_private.ratio(part numeric, whole numeric) RETURNS numeric
LANGUAGE sql IMMUTABLE PARALLEL SAFE
AS $$ SELECT round(part / nullif(whole, 0), 2) $$;

-- A view calls functions with its reader's rights. These touch no table.
GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA reporting_private TO PUBLIC;
