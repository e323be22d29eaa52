"""The report's summary in words, and its scores under plain names."""

from collections.abc import Sequence
from html import escape

from finescale.study.analysis import MethodRun, evaluate
from finescale.study.analysis.scores import TITLES, expected_map, in_words, three_scores, verdict
from finescale.study.analysis.validation import all_scores
from finescale_dashboard.plots.cards import Table, Text
from finescale_dashboard.plots.style import number, years
from finescale_dashboard.state.view import View

_JUDGED = {
    "iqd_expected": "the distribution of daily values",
    "time_error": "the memory from day to day",
    "space_error": "the pattern in space",
    "link_error": "the link between the variables",
}
_TITLES = TITLES | {"link_error": "Link"}
_MEASURES = {
    "bias": "Mean bias of the realizations drawn ({unit})",
    "iqd_upper": "Distance from the observed distribution in the highest 5% ({unit})",
    "iqd_lower": "Distance from the observed distribution in the lowest 5% ({unit})",
    "hottest_day_error": "Error in the hottest day of a year ({unit})",
    "coldest_day_error": "Error in the coldest day of a year ({unit})",
    "wet_share_error": "Error in the share of wet days",
    "lag1_cell_error": "Error in a cell's correlation from one day to the next",
    "wet_mean_ratio": "Mean amount on wet days, as a ratio",
    "dry_spell_ratio": "Length of dry spells, as a ratio",
    "wet_spell_ratio": "Length of wet spells, as a ratio",
    "max_1day_area_ratio": "A year's wettest day over the area, as a ratio",
    "max_5day_area_ratio": "A year's wettest five days over the area, as a ratio",
    "cold_spell_ratio": "A year's longest cold spell, as a ratio",
    "areal_sd_ratio": "Daily spread of the area's mean, as a ratio",
    "yearly_sd_ratio": "Spread between years, as a ratio",
}
_VERDICTS = (
    "Lower is better. A score is off if a perfect model would do better in nine of ten records of this length. "
    "Within chance means only that this record can't show a fault."
)
_ERRORS = "An error is simulated less observed, and is at best 0. A ratio is simulated over observed, and at best 1."


def _name(run: MethodRun) -> str:
    return f"{run.method.title} with {run.model}" if run.model else run.method.title


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _verdicts_in_words(run: MethodRun, called: str) -> str:
    """One or two sentences on what a run gets right and wrong."""
    scores = evaluate(all_scores(run))
    by_verdict: dict[str, list[str]] = {}
    for metric, subject in _JUDGED.items():
        if metric in scores:
            perfect = scores.get(f"{metric}_perfect")
            words = verdict(scores[metric].value, perfect.upper) if perfect else "too few years"
            by_verdict.setdefault(words, []).append(subject)
    clauses = {
        "within chance": "is within chance of the observations in",
        "off": "is off in",
        "too few years": "can't be judged on so few years in",
    }
    told = [f"{clause} {_listed(by_verdict[key])}." for key, clause in clauses.items() if key in by_verdict]
    return f"{called} {' It '.join(told)}"


def _mean_in_words(view: View) -> str:
    """The simulated mean is the expected one, without the luck of a realization."""
    months = view.seasons["All year"]
    observed = view.statistic(view.observed.field, "mean", months).mean()
    simulated = evaluate(expected_map(view.subject, months)).mean()
    both = f"{simulated:.2f} {view.unit} over all cells and days, against {observed:.2f} {view.unit}"
    if view.scored:
        return f"Its mean is {both} observed."
    return (
        f"{_name(view.subject)} gives a mean of {both} observed in {years(view.study.train)}. The observations "
        "don't reach the target years, so the difference is climate change as well as error, and there are no scores."
    )


def summary(view: View) -> str:
    """What was done with one variable and how well it went, as paragraphs of HTML."""
    study, count = view.study, len(view.cells)
    where = f"at {count:,} places" if count > 1 else "as one series"
    if study.target:
        when = f"fitted to the observations of {years(study.train)} and simulated for {years(study.target)}"
    else:
        when = f"cross-validated over {years(study.train)}, so that each year comes from a fit that did not see it"
    opening = f"{view.quantity.title} was downscaled {where}. The methods were {when}."
    if not view.scored:
        return Text((opening, _mean_in_words(view))).html()
    advice = [f"{own.title}: {own.hint}" for own in three_scores(view.subject).values() if own.hint]
    paragraphs = [opening, f"{_verdicts_in_words(view.subject, _name(view.subject))} {_mean_in_words(view)}"]
    paragraphs.append(f"The reference is {_name(view.reference)}. {_verdicts_in_words(view.reference, 'It')}")
    items = "".join(f"<li>{escape(line)}</li>" for line in advice)
    markup = f"<p>Where {escape(_name(view.subject))} is off:</p><ul>{items}</ul>" if advice else ""
    return Text(tuple(paragraphs), markup).html()


def scores(view: View, runs: Sequence[MethodRun]) -> str:
    """The verdicts of each run, the measures most asked for, and folded away every row of scores.csv; as HTML."""
    found = {_name(run): evaluate(all_scores(run)) for run in runs}
    metrics = dict.fromkeys(metric for own in found.values() for metric in own)
    judged = [metric for metric in _JUDGED if metric in metrics]

    def values(metric: str) -> list[str]:
        return [number(own[metric].value) if metric in own else "–" for own in found.values()]

    verdicts = [[name, *(in_words(own, metric) or "–" for metric in judged)] for name, own in found.items()]
    meanings = _listed([f"{_TITLES[metric]} judges {_JUDGED[metric]}" for metric in judged])
    measures = [[name.format(unit=view.unit), *values(key)] for key, name in _MEASURES.items() if key in metrics]
    return (
        Table(["Method", *(_TITLES[metric] for metric in judged)], verdicts).html()
        + f'<p class="caption">{meanings}. {_VERDICTS}</p>'
        + Table(["Measure", *found], measures).html()
        + f'<p class="caption">{_ERRORS}</p>'
        + "<details><summary>Every row of scores.csv, under its name there</summary>"
        + Table(["Metric", *found], [[metric, *values(metric)] for metric in metrics]).html()
        + "</details>"
    )
