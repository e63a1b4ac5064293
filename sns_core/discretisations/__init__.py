"""Elements or modes."""
