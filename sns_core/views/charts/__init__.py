"""The pictures in HoloViews, one in each file."""
