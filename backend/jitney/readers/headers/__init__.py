"""Finding a table's header, and which column holds which field."""
