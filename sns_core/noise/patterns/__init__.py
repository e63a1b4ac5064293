"""The fields g."""
