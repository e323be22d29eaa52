"""The what-if that the page's sliders add to a study, as one more entry among its climate models."""

from typing import Any

from finescale.study.analysis import CATALOGUE, Study

WHAT_IF = "what-if"
"""Its name among the study's models."""


def what_if_of(study: Study) -> dict[str, Any] | None:
    """The study's `change` for the sliders, by variable; None if it has none."""
    model = study.whole.models.get(WHAT_IF)
    return model.change.model_dump() if model and model.change else None


def models_with(study: Study, change: Any) -> dict[str, Any]:
    """The study's `[models]` with this what-if, or with None without one."""
    models = {name: model for name, model in study.model_dump()["models"].items() if name != WHAT_IF}
    return models if change is None else models | {WHAT_IF: {"change": change}}


def with_what_if(study: Study, change: dict[str, Any] | None) -> Study:
    """The study with this what-if and methods that can take it; or with None, without one."""
    whole, models = study.whole, models_with(study, change)
    methods = list(whole.methods)
    has_days = any(model.has_variable and name != whole.pseudo_reality for name, model in whole.models.items())
    if change is not None and what_if_of(study) is None:
        able = [name for name in methods if CATALOGUE[name].takes_what_if]
        # The first two are on the page, and should both show the what-if.
        lacking = [part for part in whole.parts() if len(set(able) & set(part.methods)) < 2]
        defaults = [
            part.quantity.default_methods[1][0] for part in lacking if set(able) & set(part.methods) <= {"delta"}
        ]
        methods = [*able, *defaults, *(["delta"] if lacking else []), *methods]
    elif not has_days and not any(model.get("change") for model in models.values()):
        methods = [name for name in methods if CATALOGUE[name].needs != "model"]
        methods = methods or [part.quantity.default_methods[0][0] for part in whole.parts()]
    changed = whole.changed(models=models, methods=list(dict.fromkeys(methods)))
    return changed.of_variable(study.quantity.name) if whole.variables else changed
