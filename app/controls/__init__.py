"""Describes the page's controls for the browser. Their labels and help come from `Experiment`."""
