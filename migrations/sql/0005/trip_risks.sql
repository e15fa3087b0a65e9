--: A row per booked trip of a day whose current plan has a forecast: the chance that it is late.
CREATE VIEW reporting.trip_risks AS
SELECT
    --: The service day.
    d.service_date,
    --: The booking's id, unique within the day.
    t.id AS trip_id,
    --: The chance of missing its appointment or, with none, its pickup window, from 0 to 1. It is 1 for an unserved trip, and 0 or 1 once that stop is made.
    coalesce(t.risk::numeric, 0) AS risk
FROM service_days d
JOIN plan_forecasts f ON f.plan_id = d.current_plan_id AND f.risks IS NOT NULL
CROSS JOIN LATERAL (
    -- Unpacked once for the day: a lookup for each trip would decompress it each time.
    SELECT r.id, given.value AS risk
    FROM requests r
    LEFT JOIN jsonb_each(f.risks) given ON given.key = r.id
    WHERE r.service_date = d.service_date AND r.status = 'booked' AND r.ride_limit_ms IS NOT NULL
    OFFSET 0
) t;
