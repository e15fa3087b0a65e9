--: What each plan version changed for whom, against the version before.
CREATE VIEW reporting.trip_changes AS
SELECT
    --: The service day.
    p.service_date,
    --: The version that made the change.
    p.version,
    --: What caused that version.
    p.trigger,
    --: The trip.
    c.request_id AS trip_id,
    --: One of added, removed, moved (to another driver's list), transferred (at the roadside), retimed and stranded.
    c.kind AS change,
    --: Its vehicle before.
    c.from_vehicle_id,
    --: Its vehicle after.
    c.to_vehicle_id
FROM plans p
CROSS JOIN LATERAL (SELECT * FROM plan_changes WHERE plan_id = p.id OFFSET 0) c;
