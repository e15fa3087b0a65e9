"""Step 1: fold the day's events into facts, in the order in which they happened."""
