"""Downscaling methods and their catalogue."""
