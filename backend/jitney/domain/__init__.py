"""Plain data, cost and audit. Imports nothing else of Jitney."""
