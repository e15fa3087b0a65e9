"""Postgres: tables, queries and the job protocol."""
