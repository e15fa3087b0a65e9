"""Postgres and the broker from wheels, run out of one home folder."""
