"""What the dispatch board shows, in parts, so that only those in view and changed are sent."""
