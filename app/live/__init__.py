"""The endless flows of the Live tab."""
