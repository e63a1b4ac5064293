"""The runs that all visitors share."""
