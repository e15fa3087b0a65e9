--: What happened on each service day, position reports left out.
CREATE VIEW reporting.event_log AS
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
    version
FROM reporting_private.happenings;
