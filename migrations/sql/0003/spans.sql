--: Vehicles that are off, closures and suspensions, as they now stand. One that is undone has no row.
CREATE VIEW reporting.spans AS
SELECT
    --: The first date that it covers.
    s.first_date,
    --: The last date, which is included.
    s.last_date,
    --: The event that entered it. Shorten or undo it by this.
    s.id AS event_id,
    --: One of vehicle_off, closure and suspension.
    s.kind,
    --: The vehicle that is off.
    s.vehicle_id,
    --: When it goes off.
    reporting_private.local_time(s.starts_at, s.timezone) AS starts_at,
    --: When it is back.
    reporting_private.local_time(s.ends_at, s.timezone) AS ends_at,
    --: The rider who is suspended.
    s.rider,
    --: The place that is closed, as it was entered. Null for the whole service.
    s.address AS place,
    --: The token or command that entered it.
    e.sender,
    --: When it was entered.
    reporting_private.local_time(e.recorded_at, s.timezone) AS recorded_at
FROM spans s
JOIN events e USING (id)
WHERE NOT EXISTS (SELECT FROM undone WHERE event_id = s.id);
