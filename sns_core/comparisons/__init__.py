"""The dimension along which runs are compared, `noise` or `case`, and how each run is shown."""
