"""Step 3: choose what is to be solved, and put it as a problem."""
