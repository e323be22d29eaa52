"""The Finescale dashboard."""
