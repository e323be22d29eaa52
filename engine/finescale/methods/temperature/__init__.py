"""Temperature: the methods of Yuan et al. (2019) and their refinements."""
