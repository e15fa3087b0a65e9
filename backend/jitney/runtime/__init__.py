"""The service's processes: starting, finding, supervising and diagnosing them."""
