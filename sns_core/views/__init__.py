"""Each picture, once."""
