"""What a flow panel shows, as arrays: frames, streamlines and overlays."""
