# Example Prometheus rules, for a scrape job named "jitney" that reads /metrics on the API's port.
# If metrics_token is set, give it to the job as `authorization: {credentials: TOKEN}`.
groups:
  - name: jitney
    rules:
      - alert: JitneyApiDown
        expr: up{job="jitney"} == 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "The API does not answer. Run `jitney status`."}
      - alert: JitneyDatabaseDown
        expr: jitney_database_up == 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "Postgres is down, so no event is accepted."}
      - alert: JitneyBrokerDown
        expr: jitney_broker_up == 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "The broker is down. Events are kept, but nothing is re-routed."}
      - alert: JitneyNoWorker
        expr: jitney_workers == 0
        for: 1m
        labels: {severity: page}
        annotations: {summary: "No worker is alive, so no plan is made."}
      - alert: JitneyNoScheduler
        expr: jitney_schedulers == 0
        for: 2m
        labels: {severity: page}
        annotations: {summary: "No scheduler is alive. Nightly plans and lost jobs wait for one."}
      - alert: JitneyJobFailed
        expr: jitney_failed_jobs > 0
        labels: {severity: page}
        annotations: {summary: "A job failed, and its day has had no plan since."}
      - alert: JitneyPlanOverdue
        expr: jitney_plan_overdue == 1
        for: 5m
        labels: {severity: page}
        annotations: {summary: "There are trips {{ $labels.day }} and no plan."}
      - alert: JitneyJobsWaiting
        expr: jitney_oldest_waiting_job_seconds > 60
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "Jobs wait for a worker. Start another."}
      - alert: JitneySlowReroutes
        expr: jitney_slowest_reroute_seconds > 15
        labels: {severity: warning}
        annotations: {summary: "A re-route took {{ $value | humanizeDuration }}."}
      - alert: JitneyUnservedTrips
        expr: jitney_unserved_trips > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The plan for {{ $labels.day }} leaves {{ $value }} trips unserved."}
