"""What the charts share: their options, their words, insets, and how they compose."""
