--: A row per breakdown: whom it affected, how they fare in the current plan, and what its re-route added. One that is undone has no row. A trip counts once for each breakdown that it meets.
CREATE OR REPLACE VIEW reporting.breakdowns AS
SELECT
    --: The service day.
    d.service_date,
    --: The breakdown's event_id in event_log.
    b.id AS breakdown_id,
    --: The vehicle that broke down.
    b.vehicle_id,
    --: When it broke down.
    reporting_private.local_time(b.happened_at, d.timezone) AS broke_down_at,
    --: As reported.
    b.cause,
    --: The plan version that answered it. Null until there is one.
    b.version,
    --: Trips that were aboard, or still on the vehicle's list.
    b.affected AS affected_trips,
    --: The people in those trips' parties.
    b.people AS affected_riders,
    --: Trips that were aboard and are collected at the roadside.
    b.transferred AS transferred_trips,
    --: Affected trips that no vehicle can serve.
    b.stranded AS stranded_trips,
    --: Affected trips that miss a window, the ride limit or the roadside limit.
    b.late AS planned_late_trips,
    --: The roadside waits of the transferred trips, added up.
    reporting_private.minutes(coalesce(b.waited, '0')) AS planned_roadside_wait_min,
    --: Time to recover: from the breakdown until the last party is collected. 0 with nobody aboard; null while an affected trip is stranded.
    CASE WHEN b.stranded = 0 AND b.version IS NOT NULL THEN
        reporting_private.minutes(coalesce(b.collected_at - b.happened_at, '0'))
    END AS planned_recovery_min,
    --: The same by drivers' reports. Null unless every collection was reported.
    CASE WHEN b.stranded = 0 AND b.reported = b.transferred THEN
        reporting_private.minutes(b.reported_at - b.happened_at)
    END AS actual_recovery_min,
    --: The distance that the re-route added to the day. Breakdowns answered by one version share it equally.
    round((answer.distance_km - before.distance_km)::numeric / b.sharing, 3) AS planned_extra_km,
    --: The cost that the re-route added to the day, shared likewise.
    round((answer.total_cost - before.total_cost) / b.sharing, 2) AS planned_extra_cost,
    --: Of planned_extra_cost.
    answer.currency,
    --: From recording the breakdown to publishing the answer.
    round(date_part('epoch', answer.created_at - b.recorded_at)::numeric, 2) AS reroute_seconds,
    --: When the vehicle was next reported back in service that day.
    reporting_private.local_time((
        SELECT min(happened_at) FROM reporting_private.standing_events
        WHERE service_date = d.service_date AND kind = 'back_in_service'
            AND vehicle_id = b.vehicle_id AND happened_at >= b.happened_at
    ), d.timezone) AS back_in_service_at
FROM service_days d
CROSS JOIN LATERAL (
    WITH broken AS MATERIALIZED (
        SELECT id, vehicle_id, happened_at, recorded_at, version, data ->> 'cause' AS cause,
            count(*) OVER (PARTITION BY version) AS sharing
        FROM reporting_private.happenings
        WHERE service_date = d.service_date AND kind = 'breakdown' AND undone_by IS NULL
    ), roadside AS MATERIALIZED (
        SELECT * FROM reporting_private.handovers WHERE service_date = d.service_date
    ), affected AS (
        SELECT breakdown_id, request_id FROM roadside
        UNION
        SELECT broken.id, s.request_id
        FROM broken
        CROSS JOIN LATERAL (
            SELECT id FROM plans
            WHERE service_date = d.service_date AND last_event_id < broken.id
            ORDER BY version DESC LIMIT 1
        ) before
        JOIN plan_routes link ON link.plan_id = before.id
        JOIN routes r ON r.id = link.route_id AND r.vehicle_id = broken.vehicle_id
        JOIN stops s ON s.route_id = r.id AND s.kind = 'dropoff' AND s.start_at > broken.happened_at
        -- The plan before may not have heard that the trip was over.
        WHERE NOT EXISTS (
            SELECT FROM reporting_private.standing_events
            WHERE service_date = d.service_date AND request_id = s.request_id
                AND kind IN ('dropped_off', 'cancellation', 'no_show')
                AND happened_at <= broken.happened_at
            OFFSET 0
        )
    ), fared AS MATERIALIZED (
        SELECT
            a.breakdown_id, j.seats + j.wheelchairs AS people, j.outcome,
            j.estimated_dropoff_at IS NOT NULL AND (
                j.estimated_pickup_at > j.pickup_until
                OR j.estimated_dropoff_at > j.appointment_at
                OR j.ride > j.ride_limit_ms * interval '1 ms'
                OR (
                    SELECT max(estimated_pickup_at - left_at) FROM roadside
                    WHERE request_id = a.request_id
                ) > (SELECT roadside_wait_min * interval '1 min' FROM plans WHERE id = j.plan_id)
            ) AS late
        FROM affected a
        JOIN reporting_private.journeys j
            ON (j.service_date, j.request_id) = (d.service_date, a.request_id)
    )
    SELECT broken.*, riders.*, rescues.*
    FROM broken
    CROSS JOIN LATERAL (
        SELECT count(*) AS affected, coalesce(sum(people), 0) AS people,
            count(*) FILTER (WHERE outcome IN ('stranded', 'unserved')) AS stranded,
            count(*) FILTER (WHERE late) AS late
        FROM fared WHERE breakdown_id = broken.id
    ) riders
    CROSS JOIN LATERAL (
        SELECT count(to_vehicle_id) AS transferred, sum(estimated_pickup_at - left_at) AS waited,
            max(estimated_pickup_at) AS collected_at,
            count(actual_pickup_at) AS reported, max(actual_pickup_at) AS reported_at
        FROM roadside WHERE breakdown_id = broken.id
    ) rescues
    OFFSET 0
) b
LEFT JOIN plans answer ON (answer.service_date, answer.version) = (d.service_date, b.version)
LEFT JOIN plans before ON (before.service_date, before.version) = (d.service_date, b.version - 1);
