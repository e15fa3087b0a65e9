--: A row per vehicle sent out and day, all its runs together, from the current plan.
CREATE OR REPLACE VIEW reporting.vehicle_days AS
SELECT
    --: The service day.
    d.service_date,
    --: The vehicle.
    v.vehicle_id,
    --: Whether it is rented.
    v.rental AS is_rental,
    --: Times that it sets out.
    v.runs AS planned_runs,
    --: When it first leaves.
    reporting_private.local_time(v.started_at, d.timezone) AS planned_start_at,
    --: When it last returns, or breaks down.
    reporting_private.local_time(v.ended_at, d.timezone) AS planned_end_at,
    --: Trips that it drops off. A transferred trip counts for the rescuer.
    v.trips AS planned_trips,
    --: People who begin their trip in it.
    v.boardings AS planned_boardings,
    --: All that it drives.
    round(v.distance_km, 3) AS planned_distance_km,
    --: Driven with nobody aboard.
    round(v.empty_km, 3) AS planned_empty_km,
    --: Driven from the first call to the last of each run, no-shows' doors included.
    round(v.revenue_km, 3) AS planned_revenue_km,
    --: Driven before the first call and after the last of each run.
    round(v.distance_km - v.revenue_km, 3) AS planned_deadhead_km,
    --: Each km times the people aboard.
    round(v.passenger_km, 3) AS planned_passenger_km,
    --: Time spent driving.
    round(v.driving_ms / 60000.0, 2) AS planned_driving_min,
    --: Time spent driving with nobody aboard.
    round(v.empty_ms / 60000.0, 2) AS planned_empty_min,
    --: Time parked at stops, waiting for service to start.
    round(v.idle_ms / 60000.0, 2) AS planned_idle_min,
    --: Time on breaks.
    round(v.break_ms / 60000.0, 2) AS planned_break_min,
    --: From the first call to the last of each run, no-shows' doors included, breaks left out.
    round(v.revenue_ms / 3600000.0, 2) AS planned_revenue_hours,
    --: People aboard on average: passenger km over revenue km.
    reporting_private.ratio(v.passenger_km, v.revenue_km) AS planned_mean_load,
    --: The most people aboard at once.
    v.peak_passengers AS planned_peak_load,
    --: Its daily charge, fuel, wear, parking and wages, at the plan's rates or its own. Rounding can leave a day's sum some cents from the plan's total less standby and taxis.
    round(
        CASE WHEN v.cost_per_day IS NOT NULL THEN v.cost_per_day
            WHEN v.rental THEN rate.rental_per_day
            ELSE rate.upkeep_per_day + rate.cleaning_per_day END
        + v.driving_cost + v.wages
        + v.idle_ms / 60000.0 * rate.parking_per_min,
        2
    ) AS planned_cost,
    --: Of planned_cost.
    p.currency,
    --: Its drivers that day.
    v.drivers,
    --: Their wages, which are part of planned_cost.
    v.wages AS planned_wages_cost,
    --: Its first pull-out, as reported.
    reporting_private.local_time(v.out_at, d.timezone) AS actual_start_at,
    --: Its last pull-in, as reported.
    reporting_private.local_time(v.in_at, d.timezone) AS actual_end_at,
    --: The odometer at its first pull-out.
    round(v.out_km, 1) AS odometer_start_km,
    --: The odometer at its last pull-in.
    round(v.in_km, 1) AS odometer_end_km,
    --: Driven by the odometer, over the runs that have a reading at both ends.
    round(v.actual_km, 3) AS actual_distance_km
FROM service_days d
JOIN reporting_private.versions p ON p.id = d.current_plan_id
CROSS JOIN jsonb_to_record(p.rates) rate (
    upkeep_per_day numeric, cleaning_per_day numeric, rental_per_day numeric,
    fuel_per_km numeric, wear_per_km numeric, parking_per_min numeric
)
CROSS JOIN LATERAL (
  SELECT planned.*, paid.wages, told.out_at, told.in_at, told.out_km, told.in_km, told.km AS actual_km
  FROM (
    SELECT
        r.vehicle_id, bool_or(r.rental) AS rental, count(*) AS runs,
        min(r.started_at) AS started_at, max(r.ended_at) AS ended_at,
        sum((SELECT count(*) FROM stops WHERE route_id = r.id AND kind = 'dropoff'))::bigint AS trips,
        sum(r.boardings) AS boardings, max(r.peak_passengers) AS peak_passengers,
        sum(r.distance_km)::numeric AS distance_km, sum(r.empty_km)::numeric AS empty_km,
        sum(r.revenue_km)::numeric AS revenue_km, sum(r.passenger_km)::numeric AS passenger_km,
        sum(r.driving_ms) AS driving_ms, sum(r.empty_ms) AS empty_ms, sum(r.idle_ms) AS idle_ms,
        sum(r.break_ms) AS break_ms, sum(r.revenue_ms) AS revenue_ms,
        max(r.cost_per_day) AS cost_per_day, string_agg(DISTINCT r.driver, ', ') AS drivers,
        sum(r.distance_km::numeric * coalesce(r.cost_per_km, rate.fuel_per_km + rate.wear_per_km))
            AS driving_cost
    FROM plan_routes link
    JOIN routes r ON r.id = link.route_id
    WHERE link.plan_id = d.current_plan_id
    GROUP BY r.vehicle_id
  ) planned
  -- FULL only rules out nested loops, whose cost is quadratic here.
  FULL JOIN (
    SELECT vehicle_id, sum(wages) AS wages FROM reporting_private.shift_pay
    WHERE service_date = d.service_date GROUP BY vehicle_id
  ) paid ON paid.vehicle_id = planned.vehicle_id
  FULL JOIN (
    SELECT * FROM reporting_private.pulls WHERE service_date = d.service_date
  ) told ON told.vehicle_id = planned.vehicle_id
  OFFSET 0
) v
WHERE v.vehicle_id IS NOT NULL;
