"""Snow and runoff from daily weather: a small HBV model that serves as a yardstick. See docs/runoff.md."""
