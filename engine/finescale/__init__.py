"""Finescale: stochastic downscaling of climate model output."""
