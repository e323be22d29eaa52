"""A study of several variables, from a study of each."""

from finescale.common.errors import InputError
from finescale.data.quantities import quantity_of
from finescale.study.config.study import Study
from finescale.study.config.tables import DataSet
from finescale.study.execution.cache import evaluate
from finescale.study.inputs import sources
from finescale.study.inputs.demo import DEMO_VARIABLES


def _table_together(tables: dict[str, DataSet], title: str) -> dict:
    """One table of a study file from each variable's own."""
    own_keys = {"files", "name", "units", "member"}
    shared, *others = (table.model_dump(exclude=own_keys, exclude_defaults=True) for table in tables.values())
    if any(other.get(key) != shared.get(key) for other in others for key in ("demo", "upscale", "change")):
        raise InputError(f"{title} differ in kind between the variables. Write a study with variables = [...].")
    each = {name: table.model_dump(include=own_keys, exclude_defaults=True) for name, table in tables.items()}
    return {key: value for table in (*others, shared) for key, value in table.items()} | {
        name: table for name, table in each.items() if table
    }


def study_together(first: Study, second: Study) -> Study:
    """A study with `variables`, from a study of each variable. It opens the files to see which temperature they hold.

    It has the catchments and years of the first, the climate models that both have, and each one's options.
    """
    studies = sorted((first, second), key=lambda study: study.quantity.intermittent)
    if first.observations.demo:
        by_name = {name: studies[quantity_of(name).intermittent] for name in DEMO_VARIABLES}
    else:
        by_name = {evaluate(sources.observations(study)).quantity.name: study for study in studies}
    given = first.model_dump(exclude={"variable", "variables", "methods", "observations", "models", "options"})
    observations = _table_together({name: study.observations for name, study in by_name.items()}, "The observations")
    models = {
        model: _table_together({name: study.models[model] for name, study in by_name.items()}, f"The files of {model}")
        for model in first.models
        if model in second.models
    }
    options = {name: study.options.model_dump() for name, study in by_name.items()}
    return Study.of(
        given | {"variables": list(by_name), "observations": observations, "models": models, "options": options}
    )
