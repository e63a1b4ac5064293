"""Results on disk: their layout, files, the cache and its keys."""
