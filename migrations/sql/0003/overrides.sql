--: A row per limit that a dispatcher overruled by force. An order that is undone has no row.
CREATE VIEW reporting.overrides AS
SELECT
    --: The service day.
    e.service_date,
    --: The order's event_id in event_log.
    e.id AS event_id,
    --: One of move, pin, booking and trip_changed.
    e.kind,
    --: When it was given.
    reporting_private.local_time(e.happened_at, e.timezone) AS happened_at,
    --: The token or command that gave it.
    e.sender,
    --: The trip that was forced.
    e.request_id AS trip_id,
    --: The vehicle on which the limit is broken.
    price.vehicle AS vehicle_id,
    --: The limit, as a code.
    price.code AS limit_broken,
    --: The trip whose limit it is. Null for one of the vehicle's own.
    price.trip AS affected_trip_id,
    --: By how much, as planned when the order was given.
    price.over_min AS planned_over_min
FROM reporting_private.happenings e
CROSS JOIN jsonb_to_recordset(e.data -> 'price') price (
    code text, trip text, vehicle text, over_min numeric
)
WHERE e.data ? 'force' AND e.undone_by IS NULL;
