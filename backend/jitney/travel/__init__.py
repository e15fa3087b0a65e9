"""Road times and distances."""
