"""The page's technical words, for the Learn tab."""

GLOSSARY = {
    "AIC": "Akaike's criterion weighs a model's fit against its number of parameters. Lower is better, and only "
    "differences between fits to the same data mean anything.",
    "Areal mean": "Each day's mean over all the cells.",
    "ARMA(p, q)": "A series in which today depends on the last p days and on the last q surprises.",
    "Band": "The range that holds nine in ten of a method's realizations, each as long as the observed record. "
    "Observations well outside it can hardly have come from that method.",
    "Better, worse, can't tell": "Two models' scores, compared on the same resampled years. Better and worse are said "
    "only of a difference that chance would give less than one time in ten.",
    "Covariate": "A property of a place, such as its elevation, that helps to explain its climate.",
    "Decorrelation length": "The distance over which the correlation between two places falls to 0.37.",
    "Distribution score": "The IQD of a method's own distribution, free of one realization's luck. Part of it is mean "
    "bias, which belongs to the climate model and the years; the rest is shape.",
    "Fold": "A block of years that is left out of a fit and then used to test it.",
    "Harmonics": "Waves with one, two or more crests a year, which add up to the seasonal cycle.",
    "IQD": "The integrated quadratic distance: the area under the squared gap between two cumulative distributions. "
    "It is zero when they are the same, and blind to the order of the days.",
    "Kendall's τ": "A correlation of ranks. For a normal field, sin(πτ/2) is the ordinary correlation.",
    "KS test": "Whether the largest gap between two cumulative distributions could be chance.",
    "Latent field": "A hidden normal field. It rains where the field is high, and more the higher it is.",
    "Left-out cells": "Blocks of cells whose climate is predicted from the covariates of all the others. The error of "
    "that prediction is the score of a set of covariates.",
    "Ljung–Box test": "Whether a model's residuals have more autocorrelation than chance would give them.",
    "Marginal": "The distribution of one day's value, whatever its neighbours in time and space.",
    "Model scale": "The climate model's own cells. Observations are upscaled to it by averaging.",
    "Nugget, sill, range": "Where a semivariogram starts, where it levels off, and how far it takes to get there.",
    "Partial autocorrelation": "The correlation with an earlier day that the days in between don't explain.",
    "Perfect prognosis": "Local weather predicted from large-scale fields, by a link that is learnt from a reanalysis.",
    "Pooled climate": "Each cell's own seasonal cycle, pulled towards what the covariates predict. The shorter the "
    "record, the stronger the pull.",
    "QQ plot": "The quantiles of one data set against those of another.",
    "R01, R10, SDII": "The shares of days with at least 1 and 10 mm, and the mean amount on days with at least 1 mm.",
    "Realization": "One run of a random method. Another seed gives other weather in the same climate.",
    "Semivariogram": "Half the mean squared difference between two cells on the same day, against their distance.",
    "Signal": "The climate model's change from the training years to the target years.",
    "Space score": "The error in how unlike cells are on one day, at each distance and in each season.",
    "Time score": "The error in the autocorrelation over two weeks, of cells and of the area, and in the spells.",
    "Within chance, off": "A score is within chance if a perfect model could well have got it on a record this long. "
    "Such a model is called off one time in ten.",
    "η and ν": "The weather without the climate: its mean over the area, and each cell's departure from that.",
}
