--: The vehicles that fleet-size minimisation saved in each day's nightly plan. All figures are planned.
CREATE VIEW reporting.fleet_savings AS
SELECT
    --: The service day.
    d.service_date,
    --: The latest version that planned the whole day afresh.
    p.version AS nightly_version,
    --: Owned vehicles with a shift that day.
    p.owned_fleet AS owned_vehicles_on_duty,
    --: Vehicles in the search's first plan, before minimisation.
    p.first_vehicles AS vehicles_before,
    --: Vehicles in the nightly plan, rentals included.
    p.owned_vehicles + p.rented_vehicles AS vehicles_after,
    --: vehicles_before less vehicles_after. Below zero if serving more riders took more vehicles.
    p.first_vehicles - p.owned_vehicles - p.rented_vehicles AS vehicles_saved,
    --: Owned vehicles on duty that the nightly plan leaves at the depot.
    greatest(p.owned_fleet - p.owned_vehicles, 0) AS standby_vehicles,
    --: What sending out the standby vehicles would add in upkeep and cleaning, less their standby cost.
    round(
        greatest(p.owned_fleet - p.owned_vehicles, 0)
            * ((p.rates ->> 'upkeep_per_day')::numeric + (p.rates ->> 'cleaning_per_day')::numeric),
        2
    ) - p.standby_cost AS standby_avoided_cost,
    --: Of standby_avoided_cost.
    p.currency
FROM service_days d
CROSS JOIN LATERAL (
    SELECT * FROM reporting_private.versions
    WHERE service_date = d.service_date AND trigger = 'nightly'
    ORDER BY version DESC LIMIT 1
) p;
