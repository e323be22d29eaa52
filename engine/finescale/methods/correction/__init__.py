"""Bias correction: methods that adjust a climate model's own days."""
