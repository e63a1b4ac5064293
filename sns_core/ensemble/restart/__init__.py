"""Extending a run, and runs read from a file."""
