# Needs Compose 2.24 or later. See docs/deploy.md.
# Passwords come from a .env file beside this one; there are no defaults.
name: jitney

x-settings: &settings
  JITNEY_DATABASE_URL: postgresql://jitney:${DATABASE_PASSWORD:?set it in .env}@postgres:5432/jitney
  JITNEY_BROKER_URL: redis://:${BROKER_PASSWORD:?set it in .env}@redis:6379/0
  JITNEY_TIMEZONE: ${JITNEY_TIMEZONE:?set it in .env, such as Europe/London}

x-locked-down: &locked-down
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  logging:
    driver: local

x-jitney: &jitney
  <<: *locked-down
  build:
    context: .
    dockerfile: ops/Dockerfile
  init: true
  environment: *settings
  # Each part serves the loaded map to itself, on its own loopback, so no road server is exposed.
  volumes:
    - streets:/home/jitney/.local/share/jitney/streets
  env_file:
    - path: jitney.env # any other JITNEY_* settings
      required: false
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

x-heartbeat: &heartbeat
  interval: 30s
  timeout: 15s
  start_period: 60s

services:
  postgres:
    <<: *locked-down
    image: postgres:18
    user: postgres
    shm_size: 256mb
    # Statements and the details of errors can quote riders' names, so they stay out of the log.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
      DATABASE_PASSWORD: ${DATABASE_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql
      - ./ops/create-database.sql:/docker-entrypoint-initdb.d/create-database.sql:ro
    healthcheck:
      # Over TCP, which the image's temporary server for the first start does not answer.
      test: [CMD, pg_isready, --quiet, --host, 127.0.0.1]
      interval: 5s
      start_period: 60s

  redis:
    <<: *locked-down
    image: redis:8
    user: redis
    # It saves nothing: Postgres holds the jobs, and lost messages are sent again.
    command: [redis-server, --save, "", --requirepass, "${BROKER_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${BROKER_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s

  migrate:
    <<: *jitney
    command: [jitney, migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *jitney
    command: [jitney, serve, api]
    environment:
      <<: *settings
      JITNEY_HOST: 0.0.0.0
      JITNEY_PORT: "8642"
      JITNEY_METRICS_TOKEN: ${METRICS_PASSWORD:?set it in .env}
    ports:
      - 127.0.0.1:${JITNEY_PORT:-8642}:8642
    healthcheck:
      <<: *heartbeat
      test: [CMD, jitney, status, --part, api]

  scheduler:
    <<: *jitney
    command: [jitney, serve, scheduler]
    healthcheck:
      <<: *heartbeat
      test: [CMD, jitney, status, --part, scheduler]

  worker: &worker
    <<: *jitney
    command: [jitney, serve, worker]
    healthcheck:
      <<: *heartbeat
      test: [CMD, jitney, status, --part, worker]

  gpu-worker:
    <<: *worker
    profiles: [gpu]
    build:
      context: .
      dockerfile: ops/Dockerfile
      args:
        EXTRAS: "[cuda12]"
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: 1
              capabilities: [gpu]

volumes:
  postgres:
  streets:
