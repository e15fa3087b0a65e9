"""The live day as pure functions: events change its state, and a re-route starts from it."""
