--: Every stop of each day's current plan. A transferred rider has two pickups here: count trips in the trips view.
CREATE VIEW reporting.route_stops AS
SELECT
    --: The service day.
    s.service_date,
    --: The vehicle.
    r.vehicle_id,
    --: One run of the vehicle, from leaving to returning.
    r.shift_id,
    --: The stop's place in the run, from 0. Order by this, since stops can share a time.
    s.sequence,
    --: One of start, pickup, dropoff, break, waypoint (diverted or delayed here), breakdown, handover (a rider leaves the broken vehicle) and end.
    s.kind,
    --: The trip served.
    s.request_id AS trip_id,
    --: 1 in the rider's first vehicle, and one more after each transfer.
    CASE WHEN s.request_id IS NOT NULL THEN s.leg END AS leg,
    --: Where the times come from: actual if the plan has taken in a report of this stop, else estimated.
    CASE WHEN s.reported THEN 'actual' ELSE 'estimated' END AS basis,
    --: When the vehicle arrives.
    reporting_private.local_time(s.arrive_at, s.timezone) AS arrive_at,
    --: When service starts.
    reporting_private.local_time(s.start_at, s.timezone) AS start_at,
    --: When the vehicle leaves.
    reporting_private.local_time(s.depart_at, s.timezone) AS depart_at,
    --: Driven since the stop before.
    round(s.distance_km::numeric, 3) AS planned_distance_km,
    --: Parked here, waiting for service to start.
    round(s.wait_ms / 60000.0, 2) AS planned_idle_min,
    --: Degrees north.
    s.lat,
    --: Degrees east.
    s.lon
FROM reporting_private.current_stops s
JOIN routes r ON r.id = s.route_id;
