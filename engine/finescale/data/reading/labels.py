"""What data call themselves."""

import re

from finescale.data.reading.file_part import FilePart
from finescale.data.reading.store import file_or_archive
from finescale.data.reading.times import TimeStamps

_SENORGE_NAMES = {"tg", "tx", "tn", "rr", "mean_temperature", "precipitation_amount"}
_PRODUCTS = {
    "E-OBS": r"\bE-?OBS\b",
    "ERA5": r"\bERA-?5\b",
    "ERA-Interim": r"\bERA-?Interim\b",
    "NCEP": r"\bNCEP\b",
    "Daymet": r"\bDaymet\b",
    "UKCP18": r"\bUKCP18\b",
}


def day_start_of(part: FilePart, stamps: TimeStamps) -> float:
    """The hours from midnight of a day's date to its start. seNorge's days end at 06 UTC, but its extremes' at 18."""
    if stamps.day_start or part.array.name not in _SENORGE_NAMES or label_of(part) != "seNorge":
        return stamps.day_start
    return -6.0 if part.array.name in ("tn", "tx") else -18.0


def label_of(part: FilePart) -> str:
    """A short name for legends, from a file's attributes: a known product, a model, the title or the file's name."""
    store = part.store
    title = store.text("title")
    if store.synthetic:
        return title if "synthetic" in title.lower() and len(title) <= 40 else "Synthetic data"
    if store.text("source").startswith("Finescale"):  # made from what its attributes name, but not the same thing
        return title if 0 < len(title) <= 40 and title != "seNorge" else "Finescale"
    # seNorge2 never gives its name, but nothing else of MET Norway's has these variables on this grid mapping.
    from_met = re.search(r"met\.no|MET Norway|Norwegian Meteorological", store.text("institution"))
    on_its_grid = part.array.text("grid_mapping") == "UTM_Zone_33"
    if part.array.name in _SENORGE_NAMES and ((from_met and on_its_grid) or title.lower().startswith("senorge")):
        return "seNorge"
    if model := store.text("model_id") or store.text("source_id"):
        return model
    if store.attributes.keys() & {"Ensembles_ECAD", "E-OBS_version"}:
        return "E-OBS"
    words = title or store.text("source")
    if product := next((name for name, pattern in _PRODUCTS.items() if re.match(pattern, words)), None):
        return product
    return title if 0 < len(title) <= 50 else re.sub(r"\.\w+$", "", file_or_archive(store.origin))
