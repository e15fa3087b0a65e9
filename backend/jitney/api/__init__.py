"""The HTTP API and the dispatch board."""
