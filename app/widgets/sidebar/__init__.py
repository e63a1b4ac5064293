"""The sidebar's controls. Their ranges and help come from `Experiment`."""
