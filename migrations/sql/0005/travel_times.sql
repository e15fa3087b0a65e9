--: Estimate against actual for the drives last learned from, by day and hour. Each day is estimated by a model that had not seen it.
CREATE VIEW reporting.travel_times AS
SELECT
    --: The calendar date on which the drives began.
    h.date AS drive_date,
    --: The hour in which they began, from 0 to 23.
    h.hour,
    --: How many.
    h.drives,
    --: Their total by straight lines or roads alone.
    round(h.plain_min::numeric, 1) AS uncalibrated_min,
    --: Their total by the model.
    round(h.estimated_min::numeric, 1) AS estimated_min,
    --: Their total as recorded, without time at stops.
    round(h.actual_min::numeric, 1) AS actual_min,
    --: actual_min over estimated_min.
    round((h.actual_min / h.estimated_min)::numeric, 3) AS actual_over_estimate,
    --: The mean of each drive's miss, as a share of its actual time.
    round(h.error::numeric, 3) AS error
FROM speed_hours h;
