"""Looking after a service's data: backups, tokens and erasure."""
