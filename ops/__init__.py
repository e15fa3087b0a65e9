"""Benchmarks, fault tests and deployment material."""
