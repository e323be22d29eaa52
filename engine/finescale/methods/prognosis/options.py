"""The options of the perfect-prognosis methods."""

from typing import Literal

from pydantic import BaseModel, Field

from finescale.stats.site_regression import Selection

Spatial = Literal["joined-components", "components", "fields", "none"]
Scaling = Literal["cell", "field"]
Harmonisation = Literal["mean", "mean-and-spread", "none"]


class PrognosisOptions(BaseModel):
    """The keys of a study's `[options]` that perfect prognosis reads."""

    predictor_fields: tuple[str, ...] = Field(
        (), description="The large-scale variables to predict from; all of them if none is chosen."
    )
    predictor_reach: int = Field(
        1500, ge=100, le=5000, description="Predictor cells within this many km of a site are used."
    )
    harmonisation: Harmonisation = Field(
        "mean", description="What is matched, month by month, between a climate model's predictors and the reanalysis."
    )

    spatial_predictors: Spatial = Field(
        "joined-components",
        description="What all sites share: principal components of all fields or of each, or the whole fields.",
    )
    explained_variance: float = Field(
        0.95, ge=0.5, le=0.999, description="Components are kept until they explain this share of the variance."
    )
    components: int = Field(0, ge=0, le=100, description="A fixed number of components; 0 goes by explained variance.")
    nearest_cells: int = Field(0, ge=0, le=25, description="Each site also gets this many of its nearest cells.")
    predictor_scaling: Scaling = Field(
        "cell", description="Standardize each cell by itself, or each field as a whole, which keeps its pattern."
    )

    analogs: int = Field(10, ge=1, le=100, description="How many similar days are averaged or drawn from.")
    weather_types: int = Field(30, ge=2, le=200, description="How many kinds of day the predictors are sorted into.")
    selection: Selection = Field(
        "none", description="Drops weak predictors, one at a time by BIC or all at once by a penalty."
    )
    lasso_penalty: float = Field(
        0.01, ge=0.001, le=1, description="The lasso's penalty, as a share of one that would drop every predictor."
    )
    wet_threshold: float = Field(1.0, ge=0.1, le=5, description="The least mm that the GLM counts as a wet day.")
    coherent_noise: bool = Field(
        True, description="Correlates the noise between sites and between days, as the residuals are."
    )
