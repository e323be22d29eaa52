"""Scores and diagnostics that compare a simulation with observations."""
