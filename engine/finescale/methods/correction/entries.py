"""The catalogue entries of bias correction."""

from finescale.methods.correction import quantile_mapping

METHODS = quantile_mapping.METHODS
