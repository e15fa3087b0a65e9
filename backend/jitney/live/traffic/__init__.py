"""What drivers' reports say of the traffic."""
