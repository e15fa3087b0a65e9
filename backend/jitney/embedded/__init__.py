"""Postgres, the broker and the road server from wheels, run out of one home folder."""
