"""Postgres and the broker, run from wheels."""
