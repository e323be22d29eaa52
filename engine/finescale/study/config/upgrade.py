"""The one place that recognises what earlier releases stored, and gives it the meaning that it had.

Presets improve from release to release, and a study that only names a preset gets the improvements. A study as it
was run must keep its numbers instead. That works because every option's own default in `Options` is what the code did
before the option existed: an old study gets those defaults, and not its preset's, for the options that it predates.
"""

from typing import TYPE_CHECKING, Any, Final

from finescale.data.quantities import quantity_of
from finescale.methods.options import Options

if TYPE_CHECKING:
    from typing import Protocol, Self, TypeVar

    class _Changeable(Protocol):
        def changed(self, *, options: dict[str, Any] | None = None) -> Self: ...

    AnyStudy = TypeVar("AnyStudy", bound=_Changeable)

VERSION: Final = 2
"""Of the study files, links and lessons that this release writes. Release 1 wrote no version in its studies.

A release that changes a preset or the demo's opening study raises it, and freezes the former ones here.
"""

_RELEASE_1_OPTIONS = frozenset(
    """quantile_step interpolation tails window wet_day_correction rain_change analog_days shuffle predictor_fields
    predictor_reach harmonisation spatial_predictors explained_variance components nearest_cells predictor_scaling
    analogs weather_types selection lasso_penalty wet_threshold coherent_noise preset covariates harmonics trend climate
    amount_surface amount_distribution marginal arma yearly_variability latent_correlation variogram nugget anisotropy
    centre_field field_persistence patterns model_area extrapolate_trend signal significance interval""".split()  # noqa: SIM905
)
_RELEASE_1_REFINED = {
    "climate": "cell",
    "amount_distribution": "empirical",
    "yearly_variability": True,
    "latent_correlation": "matched",
    "centre_field": True,
    "field_persistence": True,
    "patterns": 4,
    "extrapolate_trend": False,
    "significance": "years",
}


def release_1_preset(preset: str, variable: str) -> dict[str, Any]:
    """Every option of today, with the value that gives what this preset gave in release 1."""
    options = Options().model_dump() | {"preset": preset}
    if preset == "refined":
        options |= _RELEASE_1_REFINED
    if quantity_of(variable).name == "pr":
        options |= {"variogram": "matern", "model_area": "catchment", "anisotropy": preset == "refined"}
    return options


def as_in_release_1(study: "AnyStudy") -> "AnyStudy":
    """The study with every option that is newer than release 1 switched back."""
    return study.changed(options=Options().model_dump(exclude=set(_RELEASE_1_OPTIONS)))


def _written_by_release_1(given: dict[str, Any]) -> bool:
    """It listed all 44 options, which nobody does by hand. A few lines may have been deleted since."""
    return "version" not in given and written_as_run(given)


def written_as_run(given: dict[str, Any]) -> bool:
    """Whether a study file was written by a run of any release, and not by hand."""
    table = given.get("options")
    if not isinstance(table, dict):
        return False
    keys = {key for own in (table, *table.values()) if isinstance(own, dict) for key in own}
    return len(_RELEASE_1_OPTIONS & keys) >= 33


def upgraded(given: dict[str, Any]) -> dict[str, Any]:
    """The keys of a study of any version as those of today's."""
    version = given.get("version", 1 if _written_by_release_1(given) else VERSION)
    if isinstance(version, int) and version > VERSION:
        raise ValueError(f"it is a version {version} study, from a newer Finescale. Upgrade Finescale")
    if version != 1:
        return given
    options = given.get("options", {})
    variable = "precipitation" if given.get("variable") == "precipitation" else "temperature"
    return given | {
        "version": VERSION,
        "options": release_1_preset(options.get("preset", "refined"), variable) | options,
    }


def release_1_demo(variable: str) -> dict[str, Any]:
    """The keys of the study with which the demo opened in release 1, which its links and lessons start from."""
    keys = {
        "variable": variable,
        "train": [1957, 1986],
        "target": [1987, 2005],
        "observations": {"demo": True},
        "catchments": {"select": ["Kjeldstad"]},
        "models": {"cool": {"demo": "cool"}, "warm": {"demo": "warm"}},
        "predictors": {"demo": True},
        "options": {"model_area": "catchment", "climate": "surfaces"},
    }
    return with_defaults_of(1, keys)


def with_defaults_of(version: int, given: dict[str, Any]) -> dict[str, Any]:
    """The keys of a study as a link of some version saw them: with that version's presets and default methods.

    A study that states its own version, or that has `variables`, is newer than any such link and stays as it is.
    """
    if version == VERSION or "version" in given or given.get("variables"):
        return given
    if given.get("variable") == "precipitation":
        methods = ["wg-full", "qdm"] if given.get("models") else ["wg-stationary"]
    else:
        methods = ["xstar-trend", "eqm"] if given.get("models") else ["xstar"]
    return {"methods": methods, **given, "version": 1}


def option_changes(version: int, current: Options, variable: str | None, changes: dict[str, Any]) -> dict[str, Any]:
    """What to give `Study.changed` for the options of a link or lesson of some version.

    In version 1 a `preset` set some options to release 1's values and left the others as they were. `variable` is None
    for the whole of a study with `variables`, which release 1 didn't have.
    """
    if version == VERSION or variable is None or "preset" not in changes:
        return changes
    was_set = {*_RELEASE_1_REFINED, "anisotropy"}
    if variable == "precipitation":
        was_set |= {"variogram", "model_area"}
    kept = current.model_dump(include=set(_RELEASE_1_OPTIONS - was_set))
    return release_1_preset(changes["preset"], variable) | kept | changes
