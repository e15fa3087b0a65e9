"""Step 2: play the facts against the plan, to find where the day stands."""
