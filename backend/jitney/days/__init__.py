"""One service day: built from files or from the store, and published."""
