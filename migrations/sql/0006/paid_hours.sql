--: Drivers' paid time and wages: a row per shift that goes out, from the current plan. Once the day is over, that follows the drivers' reports.
CREATE VIEW reporting.paid_hours AS
SELECT
    --: The service day.
    service_date,
    --: The shift's driver, if it names one.
    driver,
    --: The vehicle.
    vehicle_id,
    --: The shift.
    shift_id,
    --: Times that it sets out. Time at the depot between them is not paid.
    runs AS planned_runs,
    --: When it first leaves.
    reporting_private.local_time(started_at, timezone) AS planned_start_at,
    --: When it last returns, or breaks down.
    reporting_private.local_time(ended_at, timezone) AS planned_end_at,
    --: Breaks that are not paid.
    round(unpaid_ms / 60000.0, 2) AS planned_unpaid_min,
    --: Out of the depot, less unpaid breaks.
    round(worked_ms / 3600000, 4) AS planned_worked_hours,
    --: The same, but at least the guaranteed hours.
    round(paid_ms / 3600000, 4) AS planned_paid_hours,
    --: Of the paid hours, those at the overtime rate.
    round(overtime_ms / 3600000, 4) AS planned_overtime_hours,
    --: The shift's own rate, or else the setting wage_per_hour.
    per_hour AS cost_per_hour,
    --: A day's rows add up to its plan's wages_cost.
    wages AS planned_wages_cost,
    --: Of the rate and the wages.
    currency
FROM reporting_private.shift_pay;
