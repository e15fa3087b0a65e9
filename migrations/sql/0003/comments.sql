COMMENT ON COLUMN reporting.vehicle_days.planned_revenue_km IS
    'Driven from the first call to the last of each run, no-shows'' doors included.';
COMMENT ON COLUMN reporting.vehicle_days.planned_deadhead_km IS
    'Driven before the first call and after the last of each run.';
COMMENT ON COLUMN reporting.vehicle_days.planned_revenue_hours IS
    'From the first call to the last of each run, no-shows'' doors included, breaks left out.';
