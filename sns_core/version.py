"""The three version numbers."""

__version__ = "0.2.0"

# The layout of stored files. Raise it only together with a migration in storage.saved.load.
FORMAT = 1

# Part of every cache key. Raise it with any change that moves results by more than the solver's
# tolerance; tests/test_storage.py notices when that is due.
NUMERICS = 1
