--: Every version of every day's plan, with its cause and cost. All figures are planned. Add up only the rows that are current.
CREATE OR REPLACE VIEW reporting.plan_costs AS
SELECT
    --: The service day.
    p.service_date,
    --: Counts from 1 within the day.
    p.version,
    --: Whether this is the day's plan now. One version of each day is.
    p.id = d.current_plan_id AS is_current,
    --: What caused this version: nightly (the whole day planned afresh), import, or the kind of an event, such as breakdown.
    p.trigger,
    --: When it was published.
    reporting_private.local_time(p.created_at, d.timezone) AS published_at,
    --: The moment of the day up to which it is history. Null for a plan made ahead.
    reporting_private.local_time(p.as_of, d.timezone) AS as_of,
    --: Trips that it takes to their destination, by taxi too.
    p.served AS served_trips,
    --: Trips that it leaves unserved or stranded.
    p.requests - p.served AS unserved_trips,
    --: Served trips that miss a window, the ride limit or the roadside limit.
    p.late AS late_trips,
    --: Owned vehicles sent out, broken ones included.
    p.owned_vehicles,
    --: Rented vehicles sent out.
    p.rented_vehicles,
    --: Owned vehicles on duty that stay at the depot.
    greatest(p.owned_fleet - p.owned_vehicles, 0) AS standby_vehicles,
    --: Driven by all vehicles over the whole day.
    round(p.distance_km::numeric, 3) AS distance_km,
    --: Spent parked at stops, waiting for service to start.
    round(p.parking_min::numeric, 3) AS parking_min,
    --: Of every cost and rate in the row.
    p.currency,
    --: owned_vehicles times upkeep_per_day. A vehicle with a cost_per_day of its own has that here.
    p.upkeep_cost,
    --: The same for cleaning_per_day, less vehicles with a cost_per_day.
    p.cleaning_cost,
    --: distance_km times fuel_per_km. A shift with a cost_per_km of its own has that here.
    p.fuel_cost,
    --: The same for wear_per_km, less shifts with a cost_per_km.
    p.wear_cost,
    --: rented_vehicles times rental_per_day, or their own cost_per_day.
    p.rental_cost,
    --: parking_min times parking_per_min.
    p.parking_cost,
    --: standby_vehicles times standby_per_day.
    p.standby_cost,
    --: The sum of the seven costs above, wages_cost and taxi_cost, for the whole day.
    p.total_cost,
    --: total_cost less that of the version before.
    p.total_cost - previous.total_cost AS cost_change,
    --: distance_km less that of the version before.
    round(p.distance_km::numeric, 3) - round(previous.distance_km::numeric, 3)
        AS distance_change_km,
    --: Vehicles sent out, less those of the version before.
    p.owned_vehicles + p.rented_vehicles - previous.owned_vehicles - previous.rented_vehicles
        AS vehicle_change,
    --: The nightly plan that it descends from: the latest version, up to this one, that planned the whole day afresh.
    nightly.version AS nightly_version,
    --: total_cost less that of the nightly plan.
    p.total_cost - nightly.total_cost AS cost_change_from_nightly,
    --: distance_km less that of the nightly plan.
    round(p.distance_km::numeric, 3) - round(nightly.distance_km::numeric, 3)
        AS distance_change_from_nightly_km,
    --: Vehicles sent out, less those of the nightly plan.
    p.owned_vehicles + p.rented_vehicles - nightly.owned_vehicles - nightly.rented_vehicles
        AS vehicle_change_from_nightly,
    --: The rate in force, per owned vehicle sent out.
    (p.rates ->> 'upkeep_per_day')::numeric AS upkeep_per_day,
    --: The rate in force, per owned vehicle sent out.
    (p.rates ->> 'cleaning_per_day')::numeric AS cleaning_per_day,
    --: The rate in force.
    (p.rates ->> 'fuel_per_km')::numeric AS fuel_per_km,
    --: The rate in force.
    (p.rates ->> 'wear_per_km')::numeric AS wear_per_km,
    --: The rate in force, per rented vehicle sent out.
    (p.rates ->> 'rental_per_day')::numeric AS rental_per_day,
    --: The rate in force.
    (p.rates ->> 'parking_per_min')::numeric AS parking_per_min,
    --: The rate in force, per owned vehicle left at the depot.
    (p.rates ->> 'standby_per_day')::numeric AS standby_per_day,
    --: The search's random seed.
    (p.data #>> '{solver,seed}')::numeric AS solver_seed,
    --: The time that the search was allowed.
    (p.data #>> '{solver,budget_seconds}')::numeric AS solver_budget_seconds,
    --: What the search ran on: cpu or gpu.
    p.data #>> '{solver,device}' AS solver_device,
    --: Whether straight-line estimates stood in for a road server that was down.
    coalesce((p.data ->> 'road_estimates')::boolean, false) AS road_estimates,
    --: Drivers' wages. The paid_hours view has them by shift.
    own.wages_cost,
    --: Taxis' fares.
    own.taxi_cost,
    --: Of served_trips, those that go by taxi.
    own.by_taxi AS taxi_trips,
    --: The rate in force, for shifts with no cost_per_hour of their own.
    coalesce((p.rates ->> 'wage_per_hour')::numeric, 0) AS wage_per_hour
FROM service_days d
JOIN reporting_private.versions p USING (service_date)
JOIN plans own ON own.id = p.id
LEFT JOIN plans previous
    ON (previous.service_date, previous.version) = (p.service_date, p.version - 1)
LEFT JOIN LATERAL (
    SELECT * FROM plans
    WHERE service_date = p.service_date AND version <= p.version
        AND (trigger = 'nightly' OR version = 1)
    ORDER BY version DESC LIMIT 1
) nightly ON true;
