"""Fitted models that are saved, and simulate again without their data. docs/python.md describes the format."""

from finescale.study.saving.model import SavedModel
from finescale.study.saving.model_file import load, save, write_model

__all__ = ["SavedModel", "load", "save", "write_model"]
