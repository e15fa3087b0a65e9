--: Every version of every day's plan, with the share of riders that it expects to be on time.
CREATE VIEW reporting.forecasts AS
SELECT
    --: The service day.
    p.service_date,
    --: Counts from 1 within the day.
    p.version,
    --: Whether this is the day's plan now.
    p.id = d.current_plan_id AS is_current,
    --: What its travel times rest on: learned, settings (speeds by hour) or uncalibrated.
    coalesce(f.basis, 'uncalibrated') AS travel_times,
    --: The row of speed_models that timed it, if any.
    f.model_id AS speed_model_id,
    --: How many times as long as usual the day's drives were taking.
    coalesce(f.pace, 1)::numeric AS pace,
    --: The share of the day's trips expected on time, from 0 to 1. Stops already made count as they were. Null with uncalibrated times.
    f.on_time::numeric AS expected_on_time,
    --: The share that was asked for, if any.
    f.target::numeric AS on_time_target,
    --: Whether the forecast misses the target.
    coalesce(f.falls_short, false) AS falls_short,
    --: If a plan for the whole day falls short, about how many more vehicles it would take. Null if more would not help.
    f.more_vehicles
FROM service_days d
JOIN plans p USING (service_date)
LEFT JOIN plan_forecasts f ON f.plan_id = p.id;
