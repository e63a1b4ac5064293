"""Numbers from a result: moments, densities, spectra and long-time distributions."""
