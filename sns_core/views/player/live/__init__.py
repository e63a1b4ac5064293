"""Flows that a browser computes: the matrices that it needs for that, and `live`."""
