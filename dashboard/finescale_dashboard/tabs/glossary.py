"""The page's technical words, for the Learn tab."""

GLOSSARY = {
    "AIC": "Akaike's criterion weighs a model's fit against its number of parameters. Lower is better, and only "
    "differences between fits to the same data mean anything.",
    "Areal mean": "Each day's mean over all the cells.",
    "ARMA(p, q)": "A series in which today depends on the last p days and on the last q surprises.",
    "Covariate": "A property of a place, such as its elevation, that helps to explain its climate.",
    "Decorrelation length": "The distance over which the correlation between two places falls to 0.37.",
    "Fold": "A block of years that is left out of a fit and then used to test it.",
    "Harmonics": "Waves with one, two or more crests a year, which add up to the seasonal cycle.",
    "IQD": "The integrated quadratic distance: the area under the squared gap between two cumulative distributions. "
    "It is zero when they are the same, and blind to the order of the days.",
    "Kendall's τ": "A correlation of ranks. For a normal field, sin(πτ/2) is the ordinary correlation.",
    "KS test": "Whether the largest gap between two cumulative distributions could be chance.",
    "Latent field": "A hidden normal field. It rains where the field is high, and more the higher it is.",
    "Marginal": "The distribution of one day's value, whatever its neighbours in time and space.",
    "Model scale": "The climate model's own cells. Observations are upscaled to it by averaging.",
    "Nugget, sill, range": "Where a semivariogram starts, where it levels off, and how far it takes to get there.",
    "Perfect prognosis": "Local weather predicted from large-scale fields, by a link that is learnt from a reanalysis.",
    "QQ plot": "The quantiles of one data set against those of another.",
    "R01, R10, SDII": "The shares of days with at least 1 and 10 mm, and the mean amount on days with at least 1 mm.",
    "Realization": "One run of a random method. Another seed gives other weather in the same climate.",
    "Semivariogram": "Half the mean squared difference between two cells on the same day, against their distance.",
    "Signal": "The climate model's change from the training years to the target years.",
    "η and ν": "The weather without the climate: its mean over the area, and each cell's departure from that.",
}
