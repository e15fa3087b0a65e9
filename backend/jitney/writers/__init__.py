"""Files out for other programs: a plan's JSON and GeoJSON, and reports."""
