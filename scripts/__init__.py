"""Tools for the checkout, which are not installed."""

from pathlib import Path

ROOT = Path(__file__).parents[1]
