    -- The columns that daily_service and monthly_service share.
    --: All bookings, whatever became of them, but for those that a closure or suspension stops.
    sum(requested)::bigint AS requested_trips,
    --: Trips that the current plan takes to their destination, by taxi too.
    sum(served)::bigint AS planned_trips,
    --: Trips whose drop-off was reported, or whose taxi was reported done.
    sum(completed)::bigint AS actual_trips,
    --: Trips that were cancelled.
    sum(cancelled)::bigint AS cancelled_trips,
    --: Trips whose rider did not appear.
    sum(no_shows)::bigint AS no_show_trips,
    --: Rides that were refused and not taken within an hour of the time wanted, once for each caller, and trips that the plan leaves unserved.
    sum(denied)::bigint AS denied_trips,
    --: Accepted trips that no vehicle can reach.
    sum(stranded)::bigint AS stranded_trips,
    --: Trips that change vehicle after a breakdown, each counted once.
    sum(transferred)::bigint AS transferred_trips,
    --: Breakdowns reported.
    sum(breakdowns)::bigint AS breakdowns,
    --: Planned trips that miss a window, the ride limit or the roadside limit.
    sum(late_trips) AS planned_late_trips,
    --: Of the planned pickups, those no later than the promised window.
    reporting_private.ratio(100 * sum(pickups - late_pickups), sum(pickups))
        AS planned_pickups_on_time_pct,
    --: Of the planned trips with an appointment, those that arrive by it.
    reporting_private.ratio(100 * sum(appointments - late_appointments), sum(appointments))
        AS planned_appointments_on_time_pct,
    --: Pickups that were reported, roadside ones left out.
    sum(actual_pickups)::bigint AS actual_pickups,
    --: Of those, the ones no later than the promised window.
    reporting_private.ratio(100 * sum(actual_pickups - actual_late_pickups), sum(actual_pickups))
        AS actual_pickups_on_time_pct,
    --: Trips with an appointment whose drop-off was reported.
    sum(actual_appointments)::bigint AS actual_appointments,
    --: Of those, the ones that arrived by it.
    reporting_private.ratio(
        100 * sum(actual_appointments - actual_late_appointments), sum(actual_appointments)
    ) AS actual_appointments_on_time_pct,
    --: Vehicles sent out, each counted once a day.
    sum(vehicles) AS planned_vehicle_days,
    --: The most vehicles between their first call and their last at one moment.
    max(peak_vehicles) AS planned_peak_vehicles,
    --: People carried, companions included. A transfer is not a second boarding.
    sum(boardings)::bigint AS planned_boardings,
    --: All that is driven.
    round(sum(distance_km), 3) AS planned_distance_km,
    --: Driven from the first call to the last of each run, with no-shows' doors and empty legs between riders.
    round(sum(revenue_km), 3) AS planned_revenue_km,
    --: Driven before the first call and after the last of each run.
    round(sum(distance_km - revenue_km), 3) AS planned_deadhead_km,
    --: Each km times the people aboard.
    round(sum(passenger_km), 3) AS planned_passenger_km,
    --: From the first call to the last of each run, no-shows' doors included, breaks left out.
    round(sum(revenue_hours), 2) AS planned_revenue_hours,
    --: Out of the depot before the first call and after the last, breaks left out.
    round(sum(duty_hours - revenue_hours), 2) AS planned_deadhead_hours,
    --: planned_boardings over planned_revenue_hours.
    reporting_private.ratio(sum(boardings), sum(revenue_hours)) AS planned_riders_per_revenue_hour,
    --: The cost of the current plans. Null for a month in which the currency changed.
    CASE WHEN min(currency) = max(currency) THEN sum(total_cost) END AS planned_cost,
    --: planned_cost over planned_trips.
    CASE WHEN min(currency) = max(currency) THEN
        reporting_private.ratio(sum(total_cost), sum(served))
    END AS planned_cost_per_trip,
    --: Of the costs.
    CASE WHEN min(currency) = max(currency) THEN min(currency) END AS currency,
    --: Stored trips that a closure or suspension stops. They are no cancellations.
    sum(stopped)::bigint AS stopped_trips,
    --: Will-calls whose riders have not phoned.
    sum(will_calls)::bigint AS will_call_trips,
    --: Bookings that were refused, each attempt under an id of its own counted.
    sum(refusals)::bigint AS refused_bookings,
    --: Of planned_trips, those that go by taxi.
    sum(by_taxi) AS taxi_trips,
    --: Their fares, which are part of planned_cost.
    CASE WHEN min(currency) = max(currency) THEN sum(taxi_cost) END AS planned_taxi_cost,
    --: Drivers' paid time, guarantees included.
    round(sum(paid_ms) / 3600000, 2) AS planned_paid_hours,
    --: What that time earns, which is part of planned_cost.
    CASE WHEN min(currency) = max(currency) THEN sum(wages_cost) END AS planned_wages_cost
