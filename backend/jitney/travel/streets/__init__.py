"""The map that `jitney streets load` builds: its folder, its roads, and its streets to draw."""
