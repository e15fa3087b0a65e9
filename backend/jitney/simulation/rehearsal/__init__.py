"""A seeded day of mixed events, played against a running service and audited from outside."""
