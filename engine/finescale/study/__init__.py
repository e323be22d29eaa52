"""The study: its description, running it, and its saved results."""
