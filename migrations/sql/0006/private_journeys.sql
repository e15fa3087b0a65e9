-- A row per booking, however many vehicles carried it. Actual times are read from the events,
-- since a report that changes nothing leads to no new plan.
CREATE OR REPLACE VIEW reporting_private.journeys AS
SELECT d.service_date, d.timezone, d.current_plan_id AS plan_id, j.*
FROM service_days d
CROSS JOIN LATERAL (
    SELECT
        r.id AS request_id, r.status, r.seats, r.wheelchairs, r.from_standing_order,
        r.rider, r.pickup_address, r.dropoff_address, r.notes,
        r.pickup_lat, r.pickup_lon, r.dropoff_lat, r.dropoff_lon,
        r.requested_pickup_at, r.appointment_at, r.promised_from, r.promised_until,
        coalesce(r.promised_until, r.pickup_until) AS pickup_until, r.dropoff_until,
        r.ride_limit_ms, r.direct_ms, r.direct_km,
        CASE
            WHEN r.status <> 'booked' THEN r.status
            WHEN r.awaits_call THEN 'will_call'
            WHEN told.dropoff_at IS NOT NULL THEN 'completed'
            WHEN t.status = 'done' THEN 'taxi_completed'
            WHEN t.status IS NOT NULL THEN 'by_taxi'
            WHEN u.reason = 'stranded' THEN 'stranded'
            WHEN u.reason IS NOT NULL THEN 'unserved'
            WHEN told.pickup_at IS NOT NULL THEN 'picked_up'
            WHEN s.dropoff_at IS NOT NULL THEN 'planned'
            ELSE 'awaiting_plan'
        END AS outcome,
        coalesce(r.refusal_reason, u.reason) AS reason,
        coalesce(r.refusal_detail, u.detail) AS reason_detail,
        s.first_route_id, s.last_route_id, coalesce(s.transfers, 0) AS transfers,
        -- A cancelled trip stays in the plan until the next re-route.
        CASE WHEN r.status = 'booked' THEN s.pickup_at END AS estimated_pickup_at,
        CASE WHEN r.status = 'booked' THEN s.dropoff_at END AS estimated_dropoff_at,
        CASE WHEN r.status = 'booked' AND s.dropoff_at IS NOT NULL THEN s.ride END AS ride,
        -- A later report is of the rescue.
        CASE WHEN told.pickup_at <= coalesce(s.handover_at, 'infinity') THEN told.pickup_at END
            AS actual_pickup_at,
        told.dropoff_at AS actual_dropoff_at,
        r.denied, r.wanted_at, r.needs, r.ride_alone,
        CASE WHEN r.status = 'booked' THEN t.fare END AS taxi_cost
    -- Nothing lacks its request. FULL only rules out nested loops, whose cost is quadratic here.
    FROM (SELECT * FROM requests WHERE service_date = d.service_date) r
    FULL JOIN (
        SELECT
            request_id,
            min(start_at) FILTER (WHERE kind = 'pickup') AS pickup_at,
            min(start_at) FILTER (WHERE kind = 'dropoff') AS dropoff_at,
            min(start_at) FILTER (WHERE kind = 'handover') AS handover_at,
            min(route_id) FILTER (WHERE kind = 'pickup' AND leg = 1) AS first_route_id,
            min(route_id) FILTER (WHERE kind = 'dropoff') AS last_route_id,
            max(leg) - 1 AS transfers,
            -- Each leg adds its end and takes away its beginning.
            make_interval(secs => sum(date_part('epoch', CASE kind
                WHEN 'pickup' THEN d.service_date::timestamptz - depart_at
                ELSE start_at - d.service_date::timestamptz
            END))) AS ride
        FROM reporting_private.current_stops
        WHERE service_date = d.service_date AND kind IN ('pickup', 'dropoff', 'handover')
        GROUP BY request_id
    ) s ON s.request_id = r.id
    FULL JOIN (
        SELECT
            request_id,
            min(happened_at) FILTER (WHERE kind = 'picked_up') AS pickup_at,
            min(happened_at) FILTER (WHERE kind = 'dropped_off') AS dropoff_at
        FROM reporting_private.standing_events
        WHERE service_date = d.service_date AND kind IN ('picked_up', 'dropped_off')
        GROUP BY request_id
    ) told ON told.request_id = r.id
    FULL JOIN (SELECT * FROM unserved WHERE plan_id = d.current_plan_id) u ON u.request_id = r.id
    FULL JOIN (SELECT * FROM taxis WHERE plan_id = d.current_plan_id) t ON t.request_id = r.id
    WHERE r.status IS DISTINCT FROM 'undone'
    OFFSET 0
) j;
