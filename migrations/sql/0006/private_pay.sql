-- A row per shift that goes out in a day's current plan, all its runs together. It is the twin of
-- domain/wages.py. Plans from before there were wages have none of these rates.
CREATE VIEW reporting_private.shift_pay AS
SELECT
    d.service_date, d.timezone, d.current_plan_id AS plan_id, p.currency, s.*, paid.paid_ms,
    extra.overtime_ms,
    round(
        s.per_hour * (paid.paid_ms + (coalesce(rate.overtime_factor, 1) - 1) * extra.overtime_ms)
            / 3600000,
        2
    ) AS wages
FROM service_days d
JOIN reporting_private.versions p ON p.id = d.current_plan_id
CROSS JOIN jsonb_to_record(p.rates) rate (
    wage_per_hour numeric, guaranteed_hours numeric, overtime_after_hours numeric,
    overtime_factor numeric, unpaid_breaks boolean
)
CROSS JOIN LATERAL (
    SELECT
        r.vehicle_id, regexp_replace(r.shift_id, '\+[0-9]+$', '') AS shift_id,
        string_agg(DISTINCT r.driver, ', ') AS driver, count(*) AS runs,
        min(r.started_at) AS started_at, max(r.ended_at) AS ended_at, sum(unpaid.ms) AS unpaid_ms,
        sum(greatest(extract(epoch FROM r.ended_at - r.started_at) * 1000 - unpaid.ms, 0))
            AS worked_ms,
        max(coalesce(r.cost_per_hour, rate.wage_per_hour, 0)) AS per_hour
    FROM plan_routes link
    CROSS JOIN LATERAL (SELECT * FROM routes WHERE id = link.route_id OFFSET 0) r
    CROSS JOIN LATERAL (SELECT CASE WHEN rate.unpaid_breaks THEN r.break_ms ELSE 0 END) unpaid (ms)
    WHERE link.plan_id = d.current_plan_id
    GROUP BY 1, 2
) s
CROSS JOIN LATERAL (SELECT greatest(s.worked_ms, rate.guaranteed_hours * 3600000)) paid (paid_ms)
CROSS JOIN LATERAL (
    SELECT greatest(paid.paid_ms - rate.overtime_after_hours * 3600000, 0)
) extra (overtime_ms);

-- A row per vehicle and day with a pull-out or a pull-in. Each pull-in is paired with the pull-out
-- just before it, so that what is driven between runs is left out.
CREATE VIEW reporting_private.pulls AS
SELECT d.service_date, v.*
FROM service_days d
CROSS JOIN LATERAL (
    SELECT
        vehicle_id,
        min(happened_at) FILTER (WHERE kind = 'pull_out') AS out_at,
        max(happened_at) FILTER (WHERE kind = 'pull_in') AS in_at,
        min(km) FILTER (WHERE kind = 'pull_out') AS out_km,
        max(km) FILTER (WHERE kind = 'pull_in') AS in_km,
        sum(km - km_before) FILTER (WHERE (kind_before, kind) = ('pull_out', 'pull_in')) AS km
    FROM (
        SELECT
            vehicle_id, kind, happened_at, (data ->> 'odometer_km')::numeric AS km,
            lag(kind) OVER own AS kind_before,
            lag((data ->> 'odometer_km')::numeric) OVER own AS km_before
        FROM events
        WHERE service_date = d.service_date AND kind <> 'position'
            AND kind IN ('pull_out', 'pull_in')
            AND NOT EXISTS (SELECT FROM undone WHERE event_id = events.id)
        WINDOW own AS (PARTITION BY vehicle_id ORDER BY happened_at, id)
    ) told
    GROUP BY vehicle_id
) v;
