"""What the API serves and `jitney show` prints. Times carry the service day's offset."""
