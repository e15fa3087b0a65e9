"""What goes out: trips, plans, alerts, the board's data and metrics. Nothing here writes."""
