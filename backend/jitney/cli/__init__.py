"""The jitney command."""
