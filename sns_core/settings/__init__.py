"""Settings as people type them, and as files, links and Python lines hold them."""
