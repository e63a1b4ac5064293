"""Films: the data that the player draws, its files, and in browser/ its JavaScript."""
