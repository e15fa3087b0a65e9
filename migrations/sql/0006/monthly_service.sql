--: The figures of daily_service for each calendar month. Ratios are worked out from the month's sums.
CREATE OR REPLACE VIEW reporting.monthly_service AS
SELECT
    --: The first day of the month.
    date_trunc('month', service_date::timestamp)::date AS month,
    --: Days that have a plan. Days planned ahead are included.
    count(total_cost) AS planned_days,
\ir service_figures.sql
FROM reporting_private.day_totals
GROUP BY 1;
