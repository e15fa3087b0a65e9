"""Planning, re-routing and publishing: the operations that the commands, API and workers share."""
