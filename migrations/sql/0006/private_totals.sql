-- A day's sums, unrounded, so that a month's ratios are not means of rounded ratios.
CREATE OR REPLACE VIEW reporting_private.day_totals AS
SELECT
    d.service_date, p.currency, p.total_cost, p.late AS late_trips,
    p.owned_vehicles + p.rented_vehicles AS vehicles,
    (
        SELECT count(*) FROM reporting_private.standing_events
        WHERE service_date = d.service_date AND kind = 'breakdown'
    ) AS breakdowns,
    trips.*, driving.*, peak.*, held.*,
    p.wages_cost, p.taxi_cost, p.by_taxi,
    (SELECT sum(paid_ms) FROM reporting_private.shift_pay WHERE service_date = d.service_date)
        AS paid_ms
FROM service_days d
LEFT JOIN plans p ON p.id = d.current_plan_id
CROSS JOIN LATERAL (
    SELECT
        count(*) FILTER (WHERE outcome NOT IN ('closed', 'suspended')) AS requested,
        count(*) FILTER (WHERE outcome = 'cancelled') AS cancelled,
        count(*) FILTER (WHERE outcome = 'no_show') AS no_shows,
        count(*) FILTER (WHERE denied OR outcome = 'unserved') AS denied,
        count(*) FILTER (WHERE outcome = 'stranded') AS stranded,
        count(*) FILTER (WHERE transfers > 0) AS transferred,
        count(estimated_dropoff_at) + count(taxi_cost) AS served,
        count(estimated_pickup_at) AS pickups,
        count(*) FILTER (WHERE estimated_pickup_at > pickup_until) AS late_pickups,
        count(estimated_dropoff_at) FILTER (WHERE appointment_at IS NOT NULL) AS appointments,
        count(*) FILTER (WHERE estimated_dropoff_at > appointment_at) AS late_appointments,
        count(actual_dropoff_at) + count(*) FILTER (WHERE outcome = 'taxi_completed') AS completed,
        count(actual_pickup_at) AS actual_pickups,
        count(*) FILTER (WHERE actual_pickup_at > pickup_until) AS actual_late_pickups,
        count(actual_dropoff_at) FILTER (WHERE appointment_at IS NOT NULL) AS actual_appointments,
        count(*) FILTER (WHERE actual_dropoff_at > appointment_at) AS actual_late_appointments
    FROM reporting_private.journeys WHERE service_date = d.service_date
) trips
CROSS JOIN LATERAL (
    SELECT
        sum(r.distance_km)::numeric AS distance_km,
        sum(r.revenue_km)::numeric AS revenue_km,
        sum(r.passenger_km)::numeric AS passenger_km,
        sum(r.revenue_ms) / 3600000.0 AS revenue_hours,
        sum(date_part('epoch', r.ended_at - r.started_at) - r.break_ms / 1000.0)::numeric / 3600
            AS duty_hours,
        sum(r.boardings) AS boardings
    FROM plan_routes link
    CROSS JOIN LATERAL (SELECT * FROM routes WHERE id = link.route_id OFFSET 0) r
    WHERE link.plan_id = d.current_plan_id
) driving
CROSS JOIN LATERAL (
    SELECT max(in_service) AS peak_vehicles
    FROM (
        SELECT sum(step) OVER (ORDER BY moment) AS in_service
        FROM plan_routes link
        CROSS JOIN LATERAL (SELECT * FROM routes WHERE id = link.route_id OFFSET 0) r
        CROSS JOIN LATERAL (VALUES (revenue_start_at, 1), (revenue_end_at, -1)) edge (moment, step)
        WHERE link.plan_id = d.current_plan_id AND moment IS NOT NULL
    ) running
) peak
CROSS JOIN LATERAL (
    SELECT
        count(*) FILTER (WHERE status IN ('closed', 'suspended')) AS stopped,
        count(*) FILTER (WHERE status = 'booked' AND awaits_call) AS will_calls,
        count(*) FILTER (WHERE status = 'refused') AS refusals
    FROM requests WHERE service_date = d.service_date
) held;
