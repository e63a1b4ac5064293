"""The controls and panes that the tabs are made of."""
