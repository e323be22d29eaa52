"""Which control to try when a score is off."""

from finescale.evaluation.chance import Assessment
from finescale.methods.options import Options
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import MethodRun

Hint = tuple[str, str]
"""A key of the study, or "" if none can help, and one line of advice."""


def _for_distribution(run: MethodRun, own: Assessment) -> list[Hint]:
    options = run.study.options
    if own.parts["bias"] > own.parts["shape"]:
        if run.model:
            return [("", "Mostly mean bias, from the climate model's change. Try another climate model.")]
        return [("", "Mostly mean bias: these years differ from the training years, which no control mends.")]
    hints = []
    if options.climate in ("shared", "surfaces") and len(evaluate(run.area.cells)) > 1:
        hints.append(("covariates", "Try other covariates, or let each cell have its own climate."))
    if options.amount_distribution != "empirical":
        hints.append(("amount_distribution", "Try the empirical distribution of amounts."))
    if not options.local_amounts:
        hints.append(("local_amounts", "Try local amounts, whose spread differs between cells and seasons."))
    if options.marginal == "gaussian":
        hints.append(("marginal", "Try the split normal marginal."))
    if options.harmonics < 4:
        hints.append(("harmonics", "Try more harmonics."))
    return hints


def _for_rain(options: Options) -> list[Hint]:
    """What helps the rain's dependence both in time and in space."""
    hints = []
    if options.latent_correlation == "kendall":
        hints.append(("latent_correlation", "Try the tetrachoric latent correlation."))
    if not options.amount_field:
        hints.append(("amount_field", "Try the amount field, which lets amounts vary apart from wet days."))
    return hints


def _for_corrections(options: Options) -> list[Hint]:
    """A bias correction has the climate model's dependence, unless it is given the observed."""
    return [] if options.shuffle else [("shuffle", "Try the shuffle, which gives the days the observed order.")]


def _for_time(run: MethodRun, own: Assessment) -> list[Hint]:
    options = run.study.options
    hints = _for_corrections(options)
    if not options.field_persistence and own.parts["cells"] > own.parts["area"]:
        hints.append(("field_persistence", "The cells forget too soon. Let local anomalies persist."))
    if options.arma != "auto":
        hints.append(("arma", "Try another ARMA order, or the automatic one."))
    hints += _for_rain(options)
    if not options.slow_variation:
        hints.append(("slow_variation", "Try slow variation, which adds wet and dry weeks."))
    if not options.local_persistence:
        hints.append(("local_persistence", "Try local persistence, so that rain lasts longer in some cells."))
    if not options.yearly_variability:
        hints.append(("yearly_variability", "Try adding yearly variability."))
    return [*hints, ("arma", "The memory may differ between seasons, which no ARMA order follows.")]


def _for_space(run: MethodRun, own: Assessment) -> list[Hint]:
    options = run.study.options
    hints = _for_corrections(options) + _for_rain(options)
    if options.variogram != "matern":
        hints.append(("variogram", "Try another semivariogram model; the Matérn is the most flexible."))
    return [*hints, ("patterns", "Try more patterns."), ("nugget", "Try switching the nugget or the anisotropy.")]


def hint(run: MethodRun, metric: str, own: Assessment) -> Hint:
    """The first advice for a score that is off, among the controls that the run's method reads."""
    advice = {"iqd_expected": _for_distribution, "time_error": _for_time, "space_error": _for_space}[metric](run, own)
    usable = (one for one in advice if one[0] in ("", *run.method.options_for(run.study.quantity.variable)))
    return next(usable, ("methods", "No control of this method mends it. Try another method."))
