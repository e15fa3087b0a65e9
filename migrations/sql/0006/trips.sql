--: A row per booking: what was asked for and promised, what the current plan estimates, and what drivers reported.
CREATE OR REPLACE VIEW reporting.trips AS
SELECT
    --: The service day.
    j.service_date,
    --: The booking's id, unique within the day.
    j.request_id AS trip_id,
    --: The rider, as booked.
    j.rider,
    --: One of awaiting_plan, will_call (the rider has not phoned), planned, picked_up, completed, by_taxi, taxi_completed, cancelled, no_show, closed, suspended, refused, unserved and stranded. Only a driver's report makes a trip picked_up or completed.
    j.outcome,
    --: Why it is refused, unserved or stranded, as a code.
    CASE WHEN j.outcome IN ('refused', 'unserved', 'stranded') THEN j.reason END AS reason,
    --: The same in a sentence.
    CASE WHEN j.outcome IN ('refused', 'unserved', 'stranded') THEN j.reason_detail END
        AS reason_detail,
    --: The vehicle that picks the rider up.
    (SELECT vehicle_id FROM routes WHERE id = j.first_route_id) AS pickup_vehicle_id,
    --: The vehicle that drops the rider off: another one after a transfer.
    (SELECT vehicle_id FROM routes WHERE id = j.last_route_id) AS dropoff_vehicle_id,
    --: Times that the rider is collected from a broken vehicle.
    j.transfers,
    --: People in the party who need a seat.
    j.seats,
    --: People in the party who stay in a wheelchair.
    j.wheelchairs,
    --: Whether a standing order made this trip.
    j.from_standing_order,
    --: The pickup time asked for.
    reporting_private.local_time(j.requested_pickup_at, j.timezone) AS requested_pickup_at,
    --: The time by which the rider asked to arrive.
    reporting_private.local_time(j.appointment_at, j.timezone) AS appointment_at,
    --: The start of the pickup window that the rider was told.
    reporting_private.local_time(j.promised_from, j.timezone) AS promised_from,
    --: The end of that window.
    reporting_private.local_time(j.promised_until, j.timezone) AS promised_until,
    --: When boarding starts in the current plan.
    reporting_private.local_time(j.estimated_pickup_at, j.timezone) AS estimated_pickup_at,
    --: When alighting starts in the current plan.
    reporting_private.local_time(j.estimated_dropoff_at, j.timezone) AS estimated_dropoff_at,
    --: When boarding started, by the driver's report.
    reporting_private.local_time(j.actual_pickup_at, j.timezone) AS actual_pickup_at,
    --: When alighting started, by the driver's report.
    reporting_private.local_time(j.actual_dropoff_at, j.timezone) AS actual_dropoff_at,
    --: How long after the promised window the estimated pickup is; 0 if on time.
    reporting_private.minutes_over(j.estimated_pickup_at - j.pickup_until)
        AS estimated_pickup_late_min,
    --: How long after the appointment the estimated drop-off is; 0 if on time, null with no appointment.
    reporting_private.minutes_over(j.estimated_dropoff_at - j.appointment_at)
        AS estimated_appointment_late_min,
    --: How long after the promised window the actual pickup was; 0 if on time.
    reporting_private.minutes_over(j.actual_pickup_at - j.pickup_until) AS actual_pickup_late_min,
    --: How long after the appointment the actual drop-off was; 0 if on time, null with no appointment.
    reporting_private.minutes_over(j.actual_dropoff_at - j.appointment_at)
        AS actual_appointment_late_min,
    --: Time inside vehicles in the current plan, from the end of boarding to the start of alighting. Roadside waiting is left out.
    reporting_private.minutes(j.ride) AS estimated_ride_min,
    --: The longest ride allowed.
    round(j.ride_limit_ms / 60000.0, 2) AS max_ride_min,
    --: Driving time with no other stop.
    round(j.direct_ms / 60000.0, 2) AS direct_min,
    --: Distance with no other stop.
    round(j.direct_km::numeric, 3) AS direct_km,
    --: estimated_ride_min over direct_min.
    reporting_private.ratio(date_part('epoch', j.ride)::numeric * 1000, j.direct_ms)
        AS estimated_ride_ratio,
    --: From the actual pickup to the actual drop-off, boarding and any roadside waiting included.
    reporting_private.minutes(j.actual_dropoff_at - j.actual_pickup_at) AS actual_journey_min,
    --: As booked.
    j.pickup_address,
    --: As booked.
    j.dropoff_address,
    --: Degrees north.
    j.pickup_lat,
    --: Degrees east.
    j.pickup_lon,
    --: Degrees north.
    j.dropoff_lat,
    --: Degrees east.
    j.dropoff_lon,
    --: Whether it counts in denied_trips. Of one caller's attempts at a ride, one does at most.
    j.denied OR j.outcome = 'unserved' AS denied,
    --: The time first asked for, where that was refused.
    reporting_private.local_time(j.wanted_at, j.timezone) AS wanted_at,
    --: What its vehicle must have, as booked.
    j.needs,
    --: Whether it shares with nobody.
    j.ride_alone,
    --: Its fare, if it goes by taxi. The taxis view has more.
    j.taxi_cost
FROM reporting_private.journeys j;
