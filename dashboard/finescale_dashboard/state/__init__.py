"""A visitor's choices, pins, links and lessons."""
