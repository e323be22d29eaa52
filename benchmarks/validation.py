"""The generators' tables in docs/validation.md: python benchmarks/validation.py DATA [TABLE...]

DATA holds the folders tagus, vineyard, iberia-all-year, iberia-winter and germany that the page describes.
"""

import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from measuring import answer_help, demo, print_table
from real_studies import germany, iberia, tagus, vineyard, winter

from finescale.common.notices import collecting
from finescale.common.stages import Stage
from finescale.data import demo as synthetic
from finescale.evaluation.dependence import semivariogram
from finescale.evaluation.distance import unbiased_iqd
from finescale.evaluation.rain import correlogram
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import method_runs

PUBLISHED, REFINED = {"preset": "published"}, {"preset": "refined"}
WARMTH = [
    "iqd",
    "iqd_unbiased",
    "lag1_cell_error",
    "lag1_area_error",
    "areal_sd_ratio",
    "semivariogram_error",
    "yearly_sd_ratio",
]
RAIN = [
    "iqd",
    "wet_wet_error",
    "dry_spell_ratio",
    "areal_p99_ratio",
    "lag1_cell_error",
    "correlogram_error",
    "yearly_sd_ratio",
]
WITHOUT = {
    "temperature": [
        {"climate": "shared"},
        {"climate": "surfaces"},
        {"centre_field": False},
        {"field_persistence": False},
        {"patterns": 0},
        {"anisotropy": True},
        {"yearly_variability": False},
    ],
    "precipitation": [
        {"climate": "shared"},
        {"climate": "surfaces"},
        {"amount_distribution": "gamma-pearson"},
        {"amount_distribution": "gamma"},
        {"amount_distribution": "heavy-tailed"},
        {"latent_correlation": "kendall"},
        {"latent_correlation": "censored"},
        {"latent_correlation": "matched"},
        {"amount_field": False},
        {"local_amounts": False},
        {"local_persistence": False},
        {"slow_variation": False},
        {"anisotropy": False},
        {"yearly_variability": False},
        {"extrapolate_trend": True},
    ],
}


def scores(study: Study, method: str, options: dict[str, Any], metrics: list[str]) -> list[float]:
    found = evaluate(method_runs(study.changed(methods=[method], options=options))[0].scores())
    return [float(found[metric].value) for metric in metrics]


def compare(title: str, study: Study, generator: str, *, variants: bool = False) -> None:
    rain = study.variable == "precipitation"
    metrics = RAIN if rain else WARMTH
    rows = [(generator, PUBLISHED), (generator, REFINED), ("climatology", {}), ("qdm" if rain else "eqm", {})]
    rows += [(generator, change) for change in WITHOUT[study.variable] if variants]
    print(f"\n{title}")
    print_table(
        ["", *metrics],
        (
            [
                " ".join([f"`{method}`", *(f"{key} = {value}" for key, value in options.items())]),
                *scores(study, method, options, metrics),
            ]
            for method, options in rows
        ),
    )


def catchment_tables(shared: Path) -> None:
    def row(study: Study) -> list[float]:
        def iqd(method: str, options: dict[str, Any]) -> float:
            run = method_runs(study.changed(methods=[method], options=options))[0]
            if study.quantity.intermittent:
                return float(evaluate(run.distance())["iqd"].value)
            return float(evaluate(Stage(unbiased_iqd, run.simulated, run.observed)))

        published, refined = (iqd(study.methods[0], preset) for preset in (PUBLISHED, REFINED))
        return [published, refined, iqd("climatology", {}), refined / published]

    rows = (
        [f"{grid.__name__}, {name}", *row(grid(shared, name, realizations=10))]
        for grid in (tagus, vineyard)
        for name in ("tasmax", "tasmin", "pr")
    )
    print_table(["IQD", "published", "refined", "climatology", "refined / published"], rows)


def iberia_tables(shared: Path) -> None:
    for name in ("tasmax", "tasmin", "pr"):
        study = iberia(shared, name, realizations=20, models={"perfect": {"upscale": 3}})
        compare(name, study, "wg-stationary" if name == "pr" else "xstar", variants=True)
    compare("pr against the training years", study.changed(target=study.train), "wg-stationary")


def _directional_error(study: Study) -> float:
    """The semivariogram's mean relative error in each direction, which the scores' own pools."""
    run, estimate = method_runs(study)[0], correlogram if study.variable == "precipitation" else semivariogram
    found, seen = (evaluate(Stage(estimate, field)) for field in (run.simulated, run.observed))
    with np.errstate(invalid="ignore"):
        ratio = np.divide(*(each.halved_squares.sum(axis=0) / each.pairs.sum(axis=0) for each in (found, seen)))
    return float(np.nanmean(np.abs(ratio - 1)))


def _other_splits(shared: Path, rain: bool) -> dict[str, Study]:
    name, keys = "pr" if rain else "tas", {"methods": ["wg-stationary" if rain else "xstar"], "realizations": 20}
    whole = iberia(shared, "pr" if rain else "tasmin", **keys)
    return {
        "Iberia": whole,
        "Iberia, backwards": whole.changed(train=[1999, 2010], target=[1991, 1998]),
        "Iberian winters": winter(shared, name, train=[1983, 1994], target=[1995, 2002], **keys),
        "Germany": germany(shared, name, **keys),
    }


def split_tables(shared: Path) -> None:
    def row(study: Study) -> list[float]:
        method = study.methods[0]
        metric = "iqd" if study.variable == "precipitation" else "iqd_unbiased"
        own, published, climatology = (
            scores(study, *run, [metric])[0] for run in ((method, {}), (method, PUBLISHED), ("climatology", {}))
        )
        directional = [_directional_error(study.changed(options={"anisotropy": on})) for on in (False, True)]
        yearly = [scores(study, method, {"yearly_variability": on}, ["yearly_sd_ratio"])[0] for on in (False, True)]
        return [own / published, own / climatology, *directional, *yearly]

    columns = ["IQD / published", "IQD / climatology", "Directional error, isotropic", "anisotropic"]
    for title, rain in (("Temperature", False), ("Precipitation", True)):
        rows = ([name, *row(study)] for name, study in _other_splits(shared, rain).items())
        print_table([title, *columns, "Yearly sd ratio, without the term", "with it"], rows)


def model_tables(shared: Path) -> None:
    for name, generator in (("tas", "xstar-trend"), ("pr", "wg-full")):
        compare(
            f"winter {name}", winter(shared, name, train=[1983, 1994], target=[1995, 2002], realizations=20), generator
        )
        compare(f"germany {name}", germany(shared, name, realizations=20), generator)

    def change(name: str, method: str, options: dict[str, Any]) -> list[Any]:
        run = method_runs(winter(shared, name, methods=[method], options=options, realizations=200))[0]
        case = run.cases[0]
        assert case.scale is not None
        before = np.nanmean(evaluate(case.scale.model.past if method == "raw" else case.observed).values, dtype=float)
        after = np.mean([run.simulate(number).values[:].mean(dtype=float) for number in range(run.realizations)])
        return [
            name,
            method,
            options.get("preset", ""),
            after - before if name == "tas" else 100 * (after / before - 1),
        ]

    runs = [("tas", "xstar-trend"), ("pr", "wg-full")], [("tas", "raw"), ("tas", "eqm"), ("pr", "raw"), ("pr", "qdm")]
    rows = [change(*run, preset) for run in runs[0] for preset in (PUBLISHED, REFINED)] + [
        change(*run, {}) for run in runs[1]
    ]
    print_table(["Winter", "Method", "Preset", "Change to 2081–2100 (°C or %)"], rows)


def demo_tables(_: Path) -> None:
    def rows(variable: str) -> Iterator[list[Any]]:
        for catchment in synthetic.built_in().catchments:
            study = demo(variable, catchment.name, "refined").changed(realizations=3)
            runs = (
                (study.methods[0], PUBLISHED),
                (study.methods[0], REFINED),
                ("climatology", {}),
                (study.methods[1], {}),
            )
            yield [
                catchment.name,
                *(
                    float(
                        evaluate(method_runs(study.changed(methods=[method], options=options))[0].distance())[
                            "iqd"
                        ].value
                    )
                    for method, options in runs
                ),
            ]

    for variable in ("temperature", "precipitation"):
        print_table(
            [f"Synthetic {variable}", "published", "refined", "climatology", "quantile mapping"], rows(variable)
        )


if __name__ == "__main__":
    answer_help(__doc__)
    tables = {
        "catchments": catchment_tables,
        "iberia": iberia_tables,
        "splits": split_tables,
        "models": model_tables,
        "demo": demo_tables,
    }
    with collecting():
        for wanted in sys.argv[2:] or tables:
            tables[wanted](Path(sys.argv[1]).absolute().parent)
