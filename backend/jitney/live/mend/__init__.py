"""Step 4: solve it, join the future to the past, and audit the whole."""
