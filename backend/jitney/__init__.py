"""An open operations backend for dial-a-ride services."""
