"""Perfect prognosis: local weather from large-scale predictors."""
