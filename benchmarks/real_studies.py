"""Studies on real data. `shared` holds the folder data/, and `keys` overrule the study's.

`name` is a quantity such as "pr", or a list of them for a study with `variables`. Each study trains on the earlier
years and targets the later ones; `in_training_years` gives one that is fitted and judged on the whole record.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from finescale.data.quantities import quantity_of
from finescale.study.config.study import Study

Names = str | Sequence[str]
Table = dict[str, Any]
TableOf = Callable[[str], Table]
"""Gives the files, name and units of one quantity."""


def _study(
    name: Names, observations: TableOf, models: dict[str, TableOf], keys: Table, elevation: Path | None = None
) -> Study:
    def table(of: TableOf) -> Table:
        return of(name) if isinstance(name, str) else {one: of(one) for one in name}

    given: Table = {"variable": quantity_of(name).variable} if isinstance(name, str) else {"variables": list(name)}
    given["observations"] = table(observations) | ({"elevation": str(elevation)} if elevation else {})
    given["models"] = {model: table(of) for model, of in models.items()}
    return Study.of(given | keys)


def _in_one_file(path: Path, **columns: str) -> TableOf:
    return lambda name: {"files": str(path), "name": columns.get(name, name)}


def tagus(shared: Path, name: Names, **keys: Any) -> Study:
    """AEMET's 5.6 km grid over the upper Tagus."""
    path = shared / "data/tagus/grid_1980_2019.nc"
    return _study(name, _in_one_file(path), {}, {"train": [1980, 2004], "target": [2005, 2019]} | keys, path)


def vineyard(shared: Path, name: Names, **keys: Any) -> Study:
    """Daymet's 1 km grid over Martha's Vineyard."""
    path = shared / "data/vineyard/grid_1999_2022.nc"
    return _study(name, _in_one_file(path), {}, {"train": [1999, 2013], "target": [2014, 2022]} | keys)


def iberia(shared: Path, name: Names, **keys: Any) -> Study:
    """E-OBS over Iberia, all year, without a climate model."""
    folder, years = shared / "data/iberia-all-year", {"train": [1991, 2002], "target": [2003, 2010]}
    return _study(
        name, lambda one: {"files": str(folder / f"eobs_{one}.nc")}, {}, years | keys, folder / "eobs_orog.nc"
    )


def winter(shared: Path, name: Names, **keys: Any) -> Study:
    """E-OBS over Iberia in winter, with RACMO22E under RCP8.5."""
    folder, years = shared / "data/iberia-winter", {"train": [1983, 2002], "target": [2081, 2100]}

    def observed(one: str) -> Table:
        return {"files": str(folder / f"eobs_{one}.nc")}

    def racmo(one: str) -> Table:
        return {"files": [str(folder / f"racmo22e_{one}_{run}.nc") for run in ("historical", "rcp85")]}

    return _study(name, observed, {"racmo": racmo}, years | keys, folder / "eobs_orog.nc")


def germany(shared: Path, name: Names, **keys: Any) -> Study:
    """Fine observations over Germany, with a coarse climate model from ISIMIP that also covers 2065–2100."""
    folder, years = shared / "data/germany", {"train": [1979, 2000], "target": [2001, 2014]}

    def observed(one: str) -> Table:
        return {"files": str(folder / f"{one}_obs-hist_fine_1979-2014.nc")}

    def isimip(one: str) -> Table:
        runs = "hist_coarse_1979-2014", "fut_coarse_2065-2100"
        return {"files": [str(folder / f"{one}_sim-{run}.nc") for run in runs]}

    return _study(name, observed, {"isimip": isimip}, years | keys)


def stations(shared: Path, name: Names, **keys: Any) -> Study:
    """Twelve German stations from ECA&D."""
    path = shared / "data/stations/VALUE_ECA_12_Germany_multivar_v2.zip"
    observed = _in_one_file(path, tas="tmean", tasmin="tmin", tasmax="tmax", pr="precip")
    return _study(name, observed, {}, {"train": [1979, 1998], "target": [1999, 2008]} | keys)


def canada(shared: Path, name: Names, **keys: Any) -> Study:
    """Three Canadian stations of very different climates, with CanESM2 to 2100."""
    folder, years = shared / "data/canada", {"train": [1950, 1989], "target": [1990, 2013]}
    models = {"canesm2": _in_one_file(folder / "CanESM2_1950-2100.nc")}
    return _study(name, _in_one_file(folder / "ahccd_1950-2013.nc"), models, years | keys)


def lez(shared: Path, name: Names, **keys: Any) -> Study:
    """SAFRAN's series for the Lez catchment, with two CORDEX runs to the end of the century."""

    def series(pattern: str) -> TableOf:
        files = sorted(map(str, (shared / "data/lez").glob(pattern)))
        rain = {"name": "prtot", "units": "kg m-2 s-1"}
        return lambda one: {"files": files} | (rain if one == "pr" else {"name": one, "units": "K"})

    models = {"ipsl": series("IPSL*.csv"), "hadgem": series("MOHC*.csv")}
    return _study(name, series("SAFRAN*.csv"), models, {"train": [1976, 2005], "target": [2006, 2019]} | keys)


def gaulfoss(shared: Path, name: Names, **keys: Any) -> Study:
    """NVE's series of catchment means for Gaulfoss, with precipitation in whole mm."""
    path = shared / "data/trondelag/gaulfoss_122.9_daily_1958_2019.csv"
    observed = _in_one_file(path, tas="temperature_degC", pr="precipitation_mm")
    return _study(name, observed, {}, {"train": [1958, 1994], "target": [1995, 2018]} | keys)


class RealData(NamedTuple):
    """A data set's study, the quantities that it has, and its first and last whole year."""

    study: Callable[..., Study]
    quantities: tuple[str, ...]
    years: tuple[int, int]


REAL_DATA = {
    "tagus": RealData(tagus, ("tasmin", "tasmax", "pr"), (1980, 2019)),
    "vineyard": RealData(vineyard, ("tasmin", "tasmax", "pr"), (1999, 2022)),
    "iberia-all-year": RealData(iberia, ("tasmin", "tasmax", "pr"), (1991, 2010)),
    "germany": RealData(germany, ("tas", "pr"), (1979, 2014)),
    "stations": RealData(stations, ("tas", "tasmin", "tasmax", "pr"), (1979, 2008)),
    "canada": RealData(canada, ("tasmax", "pr"), (1950, 2013)),
    "gaulfoss": RealData(gaulfoss, ("tas", "pr"), (1958, 2018)),
    "lez": RealData(lez, ("tas", "tasmin", "tasmax", "pr"), (1959, 2019)),
}


def in_training_years(data: str, shared: Path, name: Names, **keys: Any) -> Study:
    """The study of one of `REAL_DATA` that fits its whole record and simulates those years, with no climate model."""
    study, _, years = REAL_DATA[data]
    return study(shared, name, **{"train": years, "target": years, "models": {}} | keys)
