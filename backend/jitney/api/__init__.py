"""The HTTP entry point: routes, roles and the one error format."""
