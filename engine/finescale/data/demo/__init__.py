"""A synthetic Trøndelag: real grids and coast, generated terrain and weather. See docs/demo.md."""

from finescale.data.demo.demo import Demo, built_in
from finescale.data.demo.runs import MODELS, truth

__all__ = ["MODELS", "Demo", "built_in", "truth"]
