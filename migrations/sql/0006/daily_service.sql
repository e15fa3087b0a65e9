--: The service's figures for each day. Planned ones come from the current plan, actual ones from drivers' reports.
CREATE OR REPLACE VIEW reporting.daily_service AS
SELECT
    --: The service day.
    service_date,
\ir service_figures.sql
FROM reporting_private.day_totals
GROUP BY service_date;
