"""`python -m sns_core.cli`."""

from . import main

main()
