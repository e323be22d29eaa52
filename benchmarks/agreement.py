"""How closely the bias corrections agree with xsdba and ibicus on real data.

python benchmarks/agreement.py DATA

DATA holds the folders lez and germany. Needs the `peers` extra. Each peer is given one calendar month of one cell at a
time, so that only the methods are compared and not their ways of grouping days.
"""

import sys
import warnings
from collections.abc import Callable
from pathlib import Path

import numpy as np
import xarray as xr
import xsdba
from ibicus import debias
from ibicus.utils import PrecipitationHurdleModelGamma
from measuring import answer_help
from scipy import stats

from finescale.data.field import TRACE, WET
from finescale.methods.correction.cellwise import at_model_scale
from finescale.study.config.study import Study
from finescale.study.execution.cache import evaluate
from finescale.study.execution.method_run import method_runs

Peer = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""From the observed, past and future values to the corrected future."""

FINE_QUANTILES = {"quantile_step": 0.01, "interpolation": "linear", "tails": "constant"}
NO_THRESHOLD = {"wet_day_correction": False}


def from_xsdba(method: type, adjust: dict, **train: object) -> Peer:
    def labelled(values: np.ndarray) -> xr.DataArray:
        time = xr.date_range("2001-01-01", periods=len(values), calendar="noleap", use_cftime=True)
        return xr.DataArray(values, {"time": time}, "time", attrs={"units": "mm/d"})

    def peer(observed: np.ndarray, past: np.ndarray, future: np.ndarray) -> np.ndarray:
        length = max(len(observed), len(past))  # xsdba wants both on one time axis, and skips NaN
        training = (
            labelled(np.pad(part, (0, length - len(part)), constant_values=np.nan)) for part in (observed, past)
        )
        return method.train(*training, **train).adjust(labelled(future), **adjust).values

    return peer


def from_ibicus(method: type, **settings: object) -> Peer:
    return method(running_window_mode=False, **settings).apply_location


def wet_only(peer: Peer) -> Peer:
    """For peers whose dry days are random: the mapping of the wet days alone."""

    def mapped(observed: np.ndarray, past: np.ndarray, future: np.ndarray) -> np.ndarray:
        result = np.zeros_like(future)
        result[future >= WET] = peer(*(part[part >= WET] for part in (observed, past, future)))
        return result

    return mapped


def jittered(peer: Peer) -> Peer:
    """Cannon's treatment of dry days, which xsdba leaves to its user."""

    def mapped(*parts: np.ndarray) -> np.ndarray:
        random = np.random.default_rng(1)
        result = peer(*(np.where(part < TRACE / 2, random.uniform(1e-4, TRACE / 2, len(part)), part) for part in parts))
        return result * (result >= WET)

    return mapped


def comparisons(variable: str) -> list[tuple[str, dict, str, Peer]]:
    rain = variable == "precipitation"
    kind, delta = ("*", "multiplicative") if rain else ("+", "additive")
    nodes, linear = {"nquantiles": np.linspace(0, 1, 101), "kind": kind}, {"interp": "linear"}
    plain, mapping = "scaling" if rain else "additive", from_xsdba(xsdba.EmpiricalQuantileMapping, linear, **nodes)
    delta_mapping = from_xsdba(xsdba.QuantileDeltaMapping, linear, nquantiles=np.linspace(0, 1, 900), kind=kind)
    detrended = from_xsdba(xsdba.DetrendedQuantileMapping, linear | {"detrend": 0}, **nodes)
    shared = [
        (plain, {}, "xsdba", from_xsdba(xsdba.Scaling, {}, kind=kind)),
        (plain, {}, "ibicus", from_ibicus(debias.LinearScaling, delta_type=delta)),
        ("delta", {}, "ibicus", from_ibicus(debias.DeltaChange, delta_type=delta)),
    ]
    if rain:
        gamma = from_ibicus(
            debias.QuantileMapping, distribution=PrecipitationHurdleModelGamma, mapping_type="parametric"
        )
        return [
            *shared,
            ("loci", {}, "xsdba", from_xsdba(xsdba.LOCI, {}, thresh=f"{WET} mm/d")),
            ("eqm", FINE_QUANTILES | NO_THRESHOLD | {"tails": "ratio"}, "xsdba", wet_only(mapping)),
            ("eqm", FINE_QUANTILES, "ibicus", from_ibicus(debias.QuantileMapping)),
            ("pqm", NO_THRESHOLD, "ibicus", wet_only(gamma)),
            ("dqm", FINE_QUANTILES | {"tails": "ratio"}, "xsdba", jittered(detrended)),
            ("dqm", FINE_QUANTILES, "ibicus", from_ibicus(debias.QuantileMapping, detrending=delta)),
            ("qdm", NO_THRESHOLD, "xsdba", jittered(delta_mapping)),
        ]
    whole = {
        "distribution": None,
        "trend_preservation": "absolute",
        "running_window_mode_over_years_of_cm_future": False,
    }
    return [
        *shared,
        ("eqm", FINE_QUANTILES, "xsdba", mapping),
        ("eqm", FINE_QUANTILES, "ibicus", from_ibicus(debias.QuantileMapping)),
        ("pqm", {}, "ibicus", from_ibicus(debias.QuantileMapping, distribution=stats.norm, mapping_type="parametric")),
        ("dqm", FINE_QUANTILES, "xsdba", detrended),
        ("dqm", FINE_QUANTILES, "ibicus", from_ibicus(debias.QuantileMapping, detrending=delta)),
        ("qdm", {}, "xsdba", delta_mapping),
        ("qdm", {}, "ibicus", from_ibicus(debias.QuantileDeltaMapping, **whole)),
    ]


def studies(data: Path, variable: str) -> dict[str, Study]:
    def files(pattern: str, **keys: str) -> dict:
        return {"files": sorted(map(str, data.glob(pattern))), **keys}

    rain = variable == "precipitation"
    column, short = ({"name": "prtot", "units": "kg m-2 s-1"}, "pr") if rain else ({"name": "tas", "units": "K"}, "tas")
    places = {
        "lez": ([1971, 2000], [2071, 2100], files("lez/SAFRAN*", **column), files("lez/IPSL*", **column)),
        "germany": (
            [1979, 2014],
            [2065, 2100],
            files(f"germany/{short}_obs-hist_coarse*"),
            files(f"germany/{short}_sim*"),
        ),
    }
    return {
        name: Study.of(
            {"variable": variable, "train": train, "target": target, "observations": seen, "models": {"m": model}}
        )
        for name, (train, target, seen, model) in places.items()
    }


def differences(study: Study, method: str, options: dict, peer: Peer) -> str:
    """The mean and the 99th percentile of the absolute daily difference, and the difference of the overall means."""
    run = method_runs(study.changed(methods=[f"{method}-coarse"], options=options | {"bounded_tails": False}))[0]
    data, ours = evaluate(at_model_scale(run.cases[0])), evaluate(run.simulated)
    theirs = np.empty(ours.values.shape)
    for month, cell in np.ndindex(12, len(ours.cells)):
        parts = (field.values[field.days.month == month + 1, cell] for field in (data.observed, data.past, data.future))
        theirs[ours.days.month == month + 1, cell] = peer(*(part.astype(float) for part in parts))
    apart = ours.values[:] - theirs
    return f"{np.abs(apart).mean():.3f} / {np.quantile(np.abs(apart), 0.99):.3f} / {apart.mean():+.3f}"


def main(data: Path) -> None:
    warnings.simplefilter("ignore")
    for variable in ("temperature", "precipitation"):
        places = studies(data, variable)
        print(f"\n| {variable.capitalize()} | Peer | {' | '.join(places)} |\n|---|---|---|---|")
        for method, options, name, peer in comparisons(variable):
            found = " | ".join(differences(study, method, options, peer) for study in places.values())
            print(f"| `{method}` | {name} | {found} |", flush=True)


if __name__ == "__main__":
    answer_help(__doc__)
    main(Path(sys.argv[1]))
