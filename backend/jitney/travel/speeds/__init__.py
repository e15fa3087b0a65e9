"""Learning how long drives really take."""
