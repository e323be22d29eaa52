"""Results in, HoloViews objects out. No widgets and no statistics."""
