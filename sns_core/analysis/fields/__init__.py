"""Values of a flow at points, and the fields derived from it."""
