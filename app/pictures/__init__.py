"""What the page draws and gives away. Each picture depends on the state and the results alone."""
