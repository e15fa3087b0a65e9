"""Work that waits for a worker: queueing it, leasing it, and the plan and re-route jobs."""
