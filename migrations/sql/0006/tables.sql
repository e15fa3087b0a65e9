ALTER TABLE standing_orders
    ADD needs text,
    ADD ride_alone boolean NOT NULL DEFAULT false,
    ADD taxi_fare numeric,
    ADD no_taxi boolean NOT NULL DEFAULT false;

ALTER TABLE requests
    ADD needs text,
    ADD ride_alone boolean NOT NULL DEFAULT false,
    ADD taxi_fare numeric,
    ADD no_taxi boolean NOT NULL DEFAULT false;

ALTER TABLE shifts
    ADD features text,
    ADD end_lat double precision,
    ADD end_lon double precision,
    ADD end_address text,
    ADD end_match text,
    ADD ends_at_last_dropoff boolean NOT NULL DEFAULT false,
    ADD driver text,
    ADD cost_per_day numeric,
    ADD cost_per_km numeric,
    ADD cost_per_hour numeric;

ALTER TABLE routes
    ADD driver text,
    ADD cost_per_day numeric,
    ADD cost_per_km numeric,
    ADD cost_per_hour numeric;

ALTER TABLE plans
    ADD wages_cost numeric(18, 2) NOT NULL DEFAULT '0',
    ADD taxi_cost numeric(18, 2) NOT NULL DEFAULT '0',
    ADD by_taxi integer NOT NULL DEFAULT '0';

CREATE TABLE taxis (
    plan_id bigint REFERENCES plans,
    request_id text,
    service_date date NOT NULL,
    sequence integer NOT NULL,
    fare numeric(18, 2) NOT NULL,
    lat double precision NOT NULL,
    lon double precision NOT NULL,
    pickup_at timestamptz NOT NULL,
    status text NOT NULL CHECK (status IN ('planned', 'ordered', 'done')),
    PRIMARY KEY (plan_id, request_id),
    FOREIGN KEY (service_date, request_id) REFERENCES requests
);
