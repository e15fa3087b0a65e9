-- The log without what has been taken back.
CREATE VIEW reporting_private.standing_events AS
SELECT id, kind, service_date, happened_at, request_id, vehicle_id FROM events
WHERE NOT EXISTS (SELECT FROM undone WHERE event_id = events.id);

-- A row each time that a party leaves a broken vehicle, with its rescue if one is planned.
CREATE OR REPLACE VIEW reporting_private.handovers AS
SELECT d.service_date, d.timezone, h.*
FROM service_days d
CROSS JOIN LATERAL (
    WITH roadside AS MATERIALIZED (
        SELECT s.*, (SELECT vehicle_id FROM routes WHERE id = s.route_id)
        FROM reporting_private.current_stops s
        WHERE service_date = d.service_date AND (kind = 'handover' OR kind = 'pickup' AND leg > 1)
    )
    SELECT
        leaving.request_id, leaving.leg, leaving.lat, leaving.lon, leaving.start_at AS left_at,
        leaving.vehicle_id AS from_vehicle_id, rescue.vehicle_id AS to_vehicle_id,
        rescue.start_at AS estimated_pickup_at,
        (
            SELECT id FROM reporting_private.standing_events
            WHERE service_date = d.service_date AND kind = 'breakdown'
                AND vehicle_id = leaving.vehicle_id
            ORDER BY abs(date_part('epoch', happened_at - leaving.start_at)), id LIMIT 1
        ) AS breakdown_id,
        (
            SELECT min(happened_at) FROM reporting_private.standing_events
            WHERE service_date = d.service_date AND kind = 'picked_up'
                AND request_id = leaving.request_id AND happened_at > leaving.start_at
                AND coalesce(vehicle_id, rescue.vehicle_id) = rescue.vehicle_id
        ) AS actual_pickup_at
    FROM roadside leaving
    LEFT JOIN roadside rescue
        ON (rescue.request_id, rescue.leg, rescue.kind)
            = (leaving.request_id, leaving.leg + 1, 'pickup')
    WHERE leaving.kind = 'handover'
    OFFSET 0
) h;
