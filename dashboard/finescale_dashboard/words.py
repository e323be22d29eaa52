"""The page's words for the study's keys and values."""

import re
from typing import Any

from finescale.study.analysis import MethodRun, Options, preset_values
from finescale_dashboard.plots.style import years

_KEYS = {
    "climate": "Seasonal cycle",
    "arma": "ARMA order",
    "variogram": "Semivariogram model",
    "yearly_variability": "Year-to-year variability",
    "seasonal_variability": "Mild and harsh seasons",
    "site_shapes": "Each cell's own tails",
    "centre_field": "Centred field",
    "field_persistence": "Persistent field",
    "patterns": "Leading patterns",
    "net_patterns": "Count patterns once",
    "close_pairs": "Favour close cells",
    "extrapolate_trend": "Carry the trend on",
    "model_change": "The model's change",
    "change_parts": "Parts of the change",
    "signal": "Taken from the model",
    "significance": "Significance test",
    "wet_day_correction": "Wet-day correction",
    "interval": "Interval resamples",
}
_VALUES = {
    "lat": "Latitude",
    "lon": "Longitude",
    "coast": "Coast distance",
    "valley": "Valley height",
    "matern": "Matérn",
    "shared": "Shared by all cells",
    "surfaces": "Smooth surfaces",
    "cell": "One for each cell",
    "pooled": "Each cell's, pooled",
    "smooth": "Smooth in position",
    "smooth-elevation": "Smooth in position and elevation",
    "gamma-pearson": "Gamma, Pearson shape",
    "gamma": "Gamma",
    "kendall": "Kendall's τ",
    "censored": "Dry days censored",
    "matched": "Censored and matched",
    "empirical": "As observed",
    "independent": "Days as independent",
    "regression": "As in the papers",
    "seasonal": "By season and year",
    "path": "Yearly path",
    "auto": "Automatic",
}
_PERIODS = {"train": "training", "target": "target"}
_PERIOD = re.compile(r"\b(train|target) = \[(\d+), (\d+)\]")
# A key in quotes or within a file's name is the user's own text, and stays.
_OPTION = re.compile(
    rf"""(\b[Ss]et )?(?<![^\s(])(?:options\.)?({"|".join(Options.model_fields)})(?![\w/-]|\.\w)"""
    r"""(?: = (true|false|"[^"]*"|'[^']*'|-?\d+(?:\.\d+)?))?"""
)


def key_label(key: str) -> str:
    """An option's name as the page shows it."""
    return _KEYS.get(key, key.replace("_", " ").capitalize())


def value_label(value: Any) -> str:
    """An option's value as the page shows it: a switch, an ARMA order, a list, a name or a number."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, tuple):
        listed = ", ".join(map(value_label, value)) or "none"
        return f"({listed})" if value and isinstance(value[0], int) else listed
    return _VALUES.get(value, value.replace("-", " ").capitalize()) if isinstance(value, str) else str(value)


def in_page_words(message: str) -> str:
    """A message of the engine, with the page's controls in place of the study's keys."""
    message = _PERIOD.sub(lambda found: f"the {_PERIODS[found[1]]} period {found[2]}–{found[3]}", message)
    message = _OPTION.sub(_option_in_words, message)
    return re.sub(r"(^|\. )the (?=\w+ period)", r"\1The ", message)


def _option_in_words(found: re.Match[str]) -> str:
    verb, key, value = found[1] or "", found[2], found[3]
    if value is None:  # a plain word such as "trend" is no key unless it is given a value
        return f"{verb}“{key_label(key)}”" if "_" in key else found[0]
    value = {"true": "on", "false": "off"}.get(value) or (value_label(value[1:-1]) if value[0] in "\"'" else value)
    return f"{verb}“{key_label(key)}” to {value}" if verb else f"“{key_label(key)}” set to {value}"


def changes_in_words(changes: dict[str, Any]) -> str:
    """Options and their values in one line, such as "Harmonics: 3; Trend: off"."""
    return "; ".join(f"{key_label(key)}: {value_label(value)}" for key, value in changes.items())


def run_in_words(run: MethodRun) -> str:
    """A run in one line: its method, climate model, preset and years, and the options that differ from the preset."""
    study, options = run.study, run.study.options
    preset = Options(**preset_values(options.preset, study.quantity.name))
    changed = {
        key: getattr(options, key) for key in run.method.options if getattr(options, key) != getattr(preset, key)
    }
    named = [
        run.method.title,
        run.model,
        options.preset if "preset" in run.method.options else None,
        years(study.train),
    ]
    return "; ".join(filter(None, [", ".join(filter(None, named)), changes_in_words(changed)]))
