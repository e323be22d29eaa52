"""A synthetic Trøndelag: real grids and coast, generated terrain and weather. See docs/demo.md."""

from finescale.data.demo.demo import Demo, built_in
from finescale.data.demo.runs import ENSEMBLE, MODELS, truth

__all__ = ["ENSEMBLE", "MODELS", "Demo", "built_in", "truth"]
