"""Every method by name. The command line, the dashboard and cross-validation learn of methods here."""

from finescale.methods import as_given, climatology
from finescale.methods.base import Method
from finescale.methods.correction import entries as correction
from finescale.methods.correction import multivariate
from finescale.methods.joint import entry as joint
from finescale.methods.precipitation import generator as precipitation
from finescale.methods.prognosis import entries as prognosis
from finescale.methods.temperature import generator as temperature
from finescale.methods.temperature import model_scale

CATALOGUE: dict[str, Method] = {
    method.name: method
    for module in (
        temperature,
        precipitation,
        joint,
        climatology,
        as_given,
        correction,
        multivariate,
        model_scale,
        prognosis,
    )
    for method in module.METHODS
}
