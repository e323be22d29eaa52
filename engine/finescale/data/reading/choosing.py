"""Choosing the variable and the ensemble member, or listing the candidates."""

import re
from collections.abc import Sequence

from finescale.common.errors import InputError, suggest
from finescale.data.quantities import QUANTITIES, Quantity
from finescale.data.reading.recognition import likely_quantity, stated_quantity, variable_of
from finescale.data.reading.store import Array, Store, origin_of
from finescale.data.reading.times import time_axis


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


def series_in(*stores: Store) -> list[Array]:
    """The data arrays that vary in time."""
    return [array for store in stores for array in data_arrays(store) if time_axis(store, array)]


def stores_for(stores: Sequence[Store], quantity: Quantity, name: str | None) -> Sequence[Store]:
    """The stores without those that hold only other quantities; all of them if that would leave nothing to read."""

    def holds_only_others(store: Store) -> bool:
        arrays = [store.arrays[name]] if name in store.arrays else series_in(store)
        held = {likely_quantity(array) for array in arrays} - {None}
        return bool(held) and quantity not in held

    if name is not None:
        kept = [store for store in stores if not holds_only_others(store)]
        if any(name in store.arrays for store in kept):
            return kept
        return [store for store in stores if name in store.arrays or store in kept] or stores
    if any(likely_quantity(array) is quantity for array in series_in(*stores)):
        return [store for store in stores if not holds_only_others(store)]
    return stores


def choose_name(stores: Sequence[Store], variable: str | None, name: str | None) -> str:
    """The name of the one array that holds a variable or a quantity; refuses none or several, and lists them."""
    origin = origin_of(store.origin for store in stores)
    arrays = {array.name: array for array in series_in(*stores)}
    if not arrays:
        raise InputError(
            f"{origin} holds nothing that varies in time. Give daily data whose time has units such as "
            "'days since 1950-01-01'; an elevation file belongs under `elevation =`."
        )
    if name is not None:
        if name not in arrays:
            raise InputError(f"{origin} has no variable '{name}'. {suggest(name, arrays)}")
        return name
    candidates = candidate_names(arrays, variable)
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
        f'Say which it is, as in `name = "{next(iter(arrays))}"`, or choose another file.'
    )


def candidate_names(arrays: dict[str, Array], variable: str | None) -> list[str]:
    """The names of the arrays that may hold a variable or a quantity; for None, any that Finescale downscales."""
    quantity = QUANTITIES.get(variable or "")
    held = {key: variable_of(array) for key, array in arrays.items()}
    wanted = quantity.variable if quantity else variable
    names = [key for key, found in held.items() if found and wanted in (None, found)]
    if not names and list(held.values()) == [None]:
        names = list(arrays)  # the only array; its units and values are checked next
    if quantity is None:
        return names
    if len(names) == 1 and not any(
        stated.variable == wanted for array in arrays.values() if (stated := stated_quantity(array))
    ):
        return names  # it doesn't say which of the variable's quantities it is, and nothing contradicts the user
    stated_as = [key for key, array in arrays.items() if stated_quantity(array) is quantity]
    return stated_as or [key for key in names if likely_quantity(arrays[key]) is quantity]


def labels_along(store: Store, array: Array, dimension: str) -> list[str]:
    """The label of each position along a dimension: its coordinate's values, or else 1, 2, 3 and so on."""
    if (coordinate := store.arrays.get(dimension)) and coordinate.dimensions[:1] == (dimension,):
        return store.labels(coordinate)
    return [str(number + 1) for number in range(array.size(dimension))]


def choose_member(store: Store, array: Array, dimensions: Sequence[str], member: str | None) -> dict[str, int]:
    """The index of the ensemble member along each of `dimensions`, those that are neither time nor space."""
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
    """The refusal that lists the members to choose from; `finding` is the start of its sentence."""
    listed = ", ".join(labels if len(labels) <= 30 else [*labels[:28], "…", labels[-1]])
    absent = "" if member is None else f", but not '{member}'"
    return InputError(f'{finding}: {listed}{absent}. Choose one, as in `member = "{"".join(labels[:1])}"`.')
