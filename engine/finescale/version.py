"""The version of Finescale, read by the build and written into every result."""

__version__ = "0.1.0"
