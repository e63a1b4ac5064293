"""Users' functions and data on the unit square: how they are called, and what they may give."""
