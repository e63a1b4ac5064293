"""The versions of the package, of its stored files and of its numerics."""

__version__ = "0.2.0"

# The layout of stored files. Raise it only together with a migration in storage.saved.load.
FORMAT = 1

# Part of every cache key. Raise it with any change that moves results by more than the solver's
# tolerance. The tests in tests/release notice such a change.
NUMERICS = 1
