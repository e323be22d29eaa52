"""Precipitation: the generator of Yuan et al. (2021) and its refinements."""
