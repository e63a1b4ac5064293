"""Taylor-Hood finite elements on the unit square: the space, weak forms and their solution."""
