--: A row for each time that travel times were learned.
CREATE VIEW reporting.speed_models AS
SELECT
    --: The date of learning, in UTC.
    (m.learned_at AT TIME ZONE 'UTC')::date AS learned_on,
    --: Later ones have higher numbers.
    m.id AS speed_model_id,
    --: False if it had too few drives, or did worse than the model then in use.
    m.taken_up AND m.model IS NOT NULL AS taken_up,
    --: The drives that it was learned from.
    m.drives,
    --: The mean miss on days held out, as a share of actual time.
    round(m.error::numeric, 4) AS error,
    --: The same with nothing learned.
    round(m.error_without::numeric, 4) AS error_without,
    --: The same for the model then in use, if any.
    round(m.error_of_rival::numeric, 4) AS error_of_previous
FROM speed_models m;
