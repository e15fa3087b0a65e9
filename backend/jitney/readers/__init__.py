"""Users' files in: tables and benchmark instances, read into the domain's plain data."""
