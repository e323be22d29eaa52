"""From a study to its fields, areas and covariates."""
