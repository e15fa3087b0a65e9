-- These events changed only a status, so they can be undone although no edit was kept.
INSERT INTO edits (event_id, subject, name, date, before, after)
SELECT e.id, 'trip', e.request_id, e.service_date,
    jsonb_build_object('status', wrote.before), jsonb_build_object('status', wrote.after)
FROM events e
JOIN (
    VALUES
        ('booking', 'undone', 'booked'),
        ('booking_refused', 'undone', 'refused'),
        ('cancellation', 'booked', 'cancelled'),
        ('no_show', 'booked', 'no_show')
) wrote (kind, before, after) USING (kind)
ORDER BY e.id;

-- A dispatcher's edit has a key, and an import's has none. What the file had said was not kept.
UPDATE requests r SET filed = edited.filed
FROM (
    SELECT service_date, request_id, jsonb_object_agg(field, '{"unknown": true}'::jsonb) AS filed
    FROM (
        SELECT DISTINCT ON (service_date, request_id, field)
            service_date, request_id, field, idempotency_key
        FROM events, jsonb_array_elements_text(data -> 'fields') field
        WHERE kind = 'trip_changed'
        ORDER BY service_date, request_id, field, id DESC
    ) latest
    WHERE idempotency_key IS NOT NULL
    GROUP BY service_date, request_id
) edited
WHERE (r.service_date, r.id) = (edited.service_date, edited.request_id);

-- One named rider's attempts at one journey are one call. A refusal with no name stands alone.
WITH attempts AS (
    SELECT service_date, id, status, created_at,
        coalesce(requested_pickup_at, appointment_at) AS asked_at,
        (coalesce(lower(trim(rider)), 'id ' || id), pickup_lat, pickup_lon, dropoff_lat, dropoff_lon)::text
            AS call
    FROM requests
    WHERE service_date IN (SELECT service_date FROM requests WHERE status = 'refused')
), first_refusals AS (
    SELECT DISTINCT ON (service_date, call) * FROM attempts
    WHERE status = 'refused' ORDER BY service_date, call, created_at
), denials AS (
    SELECT f.service_date, coalesce(taken.id, f.id) AS id, f.asked_at
    FROM first_refusals f
    LEFT JOIN LATERAL (
        SELECT id, asked_at FROM attempts
        WHERE (service_date, call) = (f.service_date, f.call)
            AND status <> 'refused' AND created_at > f.created_at
        ORDER BY created_at LIMIT 1
    ) taken ON true
    WHERE taken.id IS NULL OR abs(date_part('epoch', taken.asked_at - f.asked_at)) > 3600
)
UPDATE requests r SET denied = true, wanted_at = d.asked_at
FROM denials d WHERE (r.service_date, r.id) = (d.service_date, d.id);
