"""Choosing the variable and the ensemble member, or listing the candidates."""

import re
from collections.abc import Sequence

from finescale.common.errors import InputError, suggest
from finescale.data.quantities import Variable
from finescale.data.reading.formats import origin_of
from finescale.data.reading.store import Array, Store
from finescale.data.reading.times import time_axis
from finescale.data.reading.units import parse_units

_STANDARD_NAMES: dict[Variable, str] = {
    "temperature": r"air_temperature",
    "precipitation": r"(lwe_)?(thickness_of_)?(precipitation|rainfall)_(flux|amount|rate)",
}
_WORDS: dict[Variable, str] = {
    "temperature": r"tas(max|min)?(adjust)?|t|t[gxnm]|t2m?|2t|m[xn]2t|t(mean|avg|ave|max|min|med|abs|moy|air)d?|ta[mnx]"
    r"|tm[kpxn]|air|temp|\w*temp[eé]rat\w*",
    "precipitation": r"pr(adjust)?|p|rr|tp|prtot|prcp|pcp|ppt|pre|prec|prate|rsk|rhiresd|pr[eé]cip\w*|rain(fall)?"
    r"|nedb[oø]r\w*|nederb[oö]rd\w*|niederschlag\w*|pluie",
}
_OTHER_THINGS = r"dew|soil|skin|sea\b|bulb|snow|solid|convective|flag|quality|qc|error|stderr|spread|count|anomal"


def variable_in_words(text: str) -> Variable | None:
    """The variable that a name or a title speaks of."""
    words = re.findall(r"[^\W_]+", text.lower())
    if re.search(_OTHER_THINGS, " ".join(words)):
        return None
    # A single letter says something only at the start.
    words = words[:1] + [word for word in words[1:] if len(word) > 1]
    return next((key for key, pattern in _WORDS.items() if any(re.fullmatch(pattern, word) for word in words)), None)


def variable_of(array: Array) -> Variable | None:
    """What an array holds, by its names."""
    standard = array.text("standard_name")
    if found := next((key for key, pattern in _STANDARD_NAMES.items() if re.fullmatch(pattern, standard)), None):
        return found
    if re.search(_OTHER_THINGS, f"{standard} {array.name}".lower().replace("_", " ")):
        return None
    units = array.text("units")
    if units and not parse_units(units):  # then a long name that speaks of temperature is about something else
        return variable_in_words(array.name)
    return variable_in_words(array.name) or variable_in_words(array.text("long_name"))


def data_arrays(store: Store) -> list[Array]:
    """The numeric arrays that are not there to describe others."""
    helpers = {
        name
        for array in store.arrays.values()
        for key in ("bounds", "climatology", "coordinates", "grid_mapping", "ancillary_variables")
        for name in array.text(key).split()
    }
    return [
        array
        for array in store.arrays.values()
        if array.numeric
        and array.dimensions not in ((), (array.name,))
        and array.name not in helpers
        and " since " not in array.text("units").lower()
        and not array.name.endswith(("_bnds", "_bounds"))
    ]


def choose_name(stores: Sequence[Store], variable: Variable | None, name: str | None) -> str:
    origin = origin_of(store.origin for store in stores)
    arrays = {array.name: array for store in stores for array in data_arrays(store) if time_axis(store, array)}
    if not arrays:
        raise InputError(
            f"{origin} holds nothing that varies in time. Give daily data whose time has units such as "
            "'days since 1950-01-01'; an elevation file belongs under `elevation =`."
        )
    if name is not None:
        if name not in arrays:
            raise InputError(f"{origin} has no variable '{name}'. {suggest(name, arrays)}")
        return name
    kinds = {key: variable_of(array) for key, array in arrays.items()}
    candidates = [key for key, kind in kinds.items() if kind and variable in (None, kind)]
    if not candidates and list(kinds.values()) == [None]:
        candidates = list(arrays)  # the only variable; its units and values are checked next
    if len(candidates) == 1:
        return candidates[0]
    wanted = variable or "temperature or precipitation"
    if candidates:
        raise InputError(
            f"{origin} holds several candidates for {wanted}: {', '.join(candidates)}. "
            f'Choose one, as in `name = "{candidates[0]}"` or `--name {candidates[0]}`.'
        )
    raise InputError(
        f"{origin} holds nothing that looks like {wanted}, only {', '.join(arrays)}. "
        "Choose another file, or name the variable with `name =`."
    )


def labels_along(store: Store, array: Array, dimension: str) -> list[str]:
    if (coordinate := store.arrays.get(dimension)) and coordinate.dimensions[:1] == (dimension,):
        return store.labels(coordinate)
    return [str(number + 1) for number in range(array.size(dimension))]


def choose_member(store: Store, array: Array, dimensions: Sequence[str], member: str | None) -> dict[str, int]:
    """The index along each of the `dimensions` that are neither time nor space."""
    several = [dimension for dimension in dimensions if array.size(dimension) != 1]
    if len(several) > 1:
        raise InputError(
            f"'{array.name}' in {store.origin} varies along {' and '.join(several)} as well as in time and space. "
            "Cut the file so that at most one of them is left."
        )
    fixed = dict.fromkeys(dimensions, 0)
    for dimension in several:
        labels = labels_along(store, array, dimension)
        if member is None or str(member) not in labels:
            raise member_error(f"{store.origin} has {len(labels)} members along '{dimension}'", labels, member)
        fixed[dimension] = labels.index(str(member))
    return fixed


def member_of(store: Store, array: Array, fixed: dict[str, int]) -> str:
    """Which member of an ensemble is read from this file; empty if it doesn't say."""
    for dimension, index in fixed.items():
        if array.size(dimension) > 1 or re.search("member|realization|number|ens", dimension.lower()):
            return labels_along(store, array, dimension)[index]
    return store.text("variant_label") or store.text("driving_model_ensemble_member")


def member_error(finding: str, labels: Sequence[str], member: str | None) -> InputError:
    listed = ", ".join(labels if len(labels) <= 30 else [*labels[:28], "…", labels[-1]])
    absent = "" if member is None else f", but not '{member}'"
    return InputError(f'{finding}: {listed}{absent}. Choose one, as in `member = "{"".join(labels[:1])}"`.')
