"""The two discretisations in space, elements and modes. No other code asks which one it has."""
