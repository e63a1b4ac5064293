"""What joins a `Page` to a browser tab: Panel's session, and the messages on its websocket."""
