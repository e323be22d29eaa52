"""Studies on real data. `shared` holds the folder data/, `name` is a quantity, and `keys` overrule the study's."""

from pathlib import Path
from typing import Any

from finescale.data.quantities import quantity_of
from finescale.study.config.study import Study


def iberia(shared: Path, name: str, **keys: Any) -> Study:
    """E-OBS over Iberia, all year, without a climate model."""
    folder = shared / "data/iberia-all-year"
    observations = {"files": str(folder / f"eobs_{name}.nc"), "elevation": str(folder / "eobs_orog.nc")}
    return Study.of(
        {
            "variable": quantity_of(name).variable,
            "train": [1991, 2002],
            "target": [2003, 2010],
            "observations": observations,
        }
        | keys
    )


def winter(shared: Path, name: str, **keys: Any) -> Study:
    """E-OBS over Iberia in winter, with RACMO22E under RCP8.5."""
    folder = shared / "data/iberia-winter"
    return Study.of(
        {
            "variable": quantity_of(name).variable,
            "train": [1983, 2002],
            "target": [2081, 2100],
            "observations": {"files": str(folder / f"eobs_{name}.nc"), "elevation": str(folder / "eobs_orog.nc")},
            "models": {
                "racmo": {"files": [str(folder / f"racmo22e_{name}_{run}.nc") for run in ("historical", "rcp85")]}
            },
        }
        | keys
    )


def germany(shared: Path, name: str, **keys: Any) -> Study:
    """Fine observations over Germany, with a coarse climate model from ISIMIP."""
    folder = shared / "data/germany"
    runs = [str(folder / f"{name}_sim-{run}.nc") for run in ("hist_coarse_1979-2014", "fut_coarse_2065-2100")]
    observations = {"files": str(folder / f"{name}_obs-hist_fine_1979-2014.nc")}
    given = {
        "variable": quantity_of(name).variable,
        "train": [1979, 2000],
        "target": [2001, 2014],
        "observations": observations,
    }
    return Study.of(given | {"models": {"isimip": {"files": runs}}} | keys)
