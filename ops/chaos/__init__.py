"""Breaks a running service on purpose, then counts the effects in its database."""
