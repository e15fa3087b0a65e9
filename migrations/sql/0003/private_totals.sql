-- Each event but position reports, with the first version that took it in.
CREATE OR REPLACE VIEW reporting_private.happenings AS
SELECT d.service_date, d.timezone, e.*
FROM service_days d
CROSS JOIN LATERAL (
    SELECT
        id, kind, happened_at, recorded_at, sender, vehicle_id, request_id, data,
        (
            SELECT min(p.version) FROM plans p
            WHERE p.service_date = d.service_date
                AND (p.last_event_id >= events.id OR p.id = events.plan_id)
        ) AS version,
        cause_id, (SELECT undo_id FROM undone WHERE event_id = events.id) AS undone_by
    FROM events WHERE service_date = d.service_date AND kind <> 'position' OFFSET 0
) e;
