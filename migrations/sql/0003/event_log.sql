--: What happened on each service day, position reports left out.
CREATE OR REPLACE VIEW reporting.event_log AS
SELECT
    --: The service day.
    service_date,
    --: Rises in the order that a day's events were recorded.
    id AS event_id,
    --: Such as breakdown, cancellation, picked_up or plan_published.
    kind,
    --: When it happened, by its sender's account.
    reporting_private.local_time(happened_at, timezone) AS happened_at,
    --: When Jitney recorded it.
    reporting_private.local_time(recorded_at, timezone) AS recorded_at,
    --: The token, command or worker that sent it.
    sender,
    --: The vehicle that it names.
    vehicle_id,
    --: The trip that it names.
    request_id AS trip_id,
    --: The first plan version that took it in. Null if none has.
    version,
    --: The undo that has taken it back. Null while it stands, and only then does it count elsewhere.
    undone_by,
    --: For an undo, the event that it takes back.
    CASE WHEN kind = 'undo' THEN (data ->> 'event')::bigint END AS undoes,
    --: The import, span, fleet change or undo that this is one day's part of.
    cause_id AS part_of,
    --: Whether a dispatcher overruled a limit with it. The overrides view has the price.
    data ? 'force' AS forced
FROM reporting_private.happenings;
