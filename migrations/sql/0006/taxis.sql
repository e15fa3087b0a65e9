--: The list for the taxi firm: each trip that goes by taxi in a day's current plan.
CREATE VIEW reporting.taxis AS
SELECT
    --: The service day.
    d.service_date,
    --: The booking's id.
    t.request_id AS trip_id,
    --: One of planned, ordered and done. Only a planned taxi can be recalled by a re-route.
    t.status,
    --: When the taxi is to be there.
    reporting_private.local_time(t.pickup_at, d.timezone) AS pickup_at,
    --: The time by which the rider asked to arrive.
    reporting_private.local_time(r.appointment_at, d.timezone) AS appointment_at,
    --: The rider, as booked.
    r.rider,
    --: As booked.
    r.phone,
    --: As booked. Null for a rider at the roadside.
    CASE WHEN NOT roadside THEN r.pickup_address END AS pickup_address,
    --: As booked.
    r.dropoff_address,
    --: People in the party who need a seat.
    r.seats,
    --: People in the party who stay in a wheelchair.
    r.wheelchairs,
    --: What the taxi must have, as booked.
    r.needs,
    --: As booked.
    r.notes,
    --: As last reported, or else the trip's own fare or the tariff's.
    t.fare,
    --: Of the fare.
    p.currency,
    --: Whether the rider is collected from a broken vehicle.
    roadside AS from_roadside,
    --: Where the rider is collected, in degrees north.
    t.lat AS pickup_lat,
    --: Degrees east.
    t.lon AS pickup_lon,
    --: Degrees north.
    r.dropoff_lat,
    --: Degrees east.
    r.dropoff_lon
FROM service_days d
JOIN plans p ON p.id = d.current_plan_id
CROSS JOIN LATERAL (SELECT * FROM taxis WHERE plan_id = d.current_plan_id OFFSET 0) t
CROSS JOIN LATERAL (
    SELECT * FROM requests WHERE (service_date, id) = (d.service_date, t.request_id) OFFSET 0
) r
CROSS JOIN LATERAL (SELECT (t.lat, t.lon) <> (r.pickup_lat, r.pickup_lon)) place (roadside)
WHERE r.status = 'booked';
