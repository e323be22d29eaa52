"""The study file: its keys, and reading, writing and upgrading it."""
