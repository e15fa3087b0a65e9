COMMENT ON COLUMN reporting.trip_changes.change IS
    'One of added, removed, moved (to another driver''s list), transferred (at the roadside), retimed, by_taxi and stranded.';
