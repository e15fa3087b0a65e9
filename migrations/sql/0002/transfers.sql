--: Who rescued whom: a row each time that a party is aboard a vehicle that breaks down.
CREATE VIEW reporting.transfers AS
SELECT
    --: The service day.
    h.service_date,
    --: The breakdown, as in the breakdowns view.
    h.breakdown_id,
    --: The trip.
    h.request_id AS trip_id,
    --: The rider, as booked.
    r.rider,
    --: People in the party who stay in a wheelchair.
    r.wheelchairs,
    --: The vehicle that broke down.
    h.from_vehicle_id,
    --: The vehicle that collects the party. Null if it is stranded, or cancelled at the roadside.
    h.to_vehicle_id,
    --: When the wait at the roadside began.
    reporting_private.local_time(h.left_at, h.timezone) AS broke_down_at,
    --: When boarding the next vehicle starts in the current plan.
    reporting_private.local_time(h.estimated_pickup_at, h.timezone) AS estimated_pickup_at,
    --: When it started, by the driver's report.
    reporting_private.local_time(h.actual_pickup_at, h.timezone) AS actual_pickup_at,
    --: From broke_down_at to estimated_pickup_at.
    reporting_private.minutes(h.estimated_pickup_at - h.left_at) AS estimated_roadside_wait_min,
    --: From broke_down_at to actual_pickup_at.
    reporting_private.minutes(h.actual_pickup_at - h.left_at) AS actual_roadside_wait_min,
    --: Where the party waits, in degrees north.
    h.lat,
    --: Where the party waits, in degrees east.
    h.lon
FROM reporting_private.handovers h
JOIN requests r ON (r.service_date, r.id) = (h.service_date, h.request_id);
