"""Running and looking after the service: its database, its processes, backups."""
