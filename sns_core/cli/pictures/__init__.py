"""The commands that write pictures: `sns figures`, `sns film` and `sns live`."""
