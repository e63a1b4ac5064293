"""What a user may give to a run beside its settings: Brownian increments, and a start."""
