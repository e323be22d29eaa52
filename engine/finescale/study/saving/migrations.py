"""The way from each older format of model files to the next."""

from collections.abc import Callable
from dataclasses import MISSING, fields

from finescale.data.quantities import quantity_of
from finescale.study.saving.kinds import BY_NAME, KIND, KINDS, stored_names, to_tree
from finescale.study.saving.tree import Tree

_WITH_DEFAULT_IN_1 = {"spread_ratio", "holder", "elevation"}
"""Format 1 stored these although they have a default, so a file that lacks one is damaged."""


def _with_later_fields(tree: Tree) -> Tree:
    """Each field that a kind has gained since format 1 has a default, which is how the kind behaved without it."""
    tree = {key: _with_later_fields(value) if isinstance(value, dict) else value for key, value in tree.items()}
    if kind := KINDS.get(tree.get(KIND, "")):
        for key, field in zip(stored_names(kind), fields(kind), strict=True):
            if key not in tree and key not in _WITH_DEFAULT_IN_1 and field.default is not MISSING:
                tree[key] = to_tree(field.default)
    return tree


def _from_1(tree: Tree) -> Tree:
    """Format 1 held one variable, and didn't say whether its temperature was the day's mean or an extreme."""
    if tree["variable"] not in ("temperature", "precipitation"):
        raise ValueError(f"'{tree['variable']}' is no variable")
    tree, name = _with_later_fields(tree), quantity_of(tree["variable"]).name
    for key in (f"fold_{number + 1}" for number in range(tree["folds"])):
        fits = {KIND: BY_NAME, "names": (name,), f"of_{name}": tree[key]}
        tree[key] = {KIND: "separate_fits", "fits": fits, "own_streams": False}
    tree["parameters"]["variable"] = (name,) * len(tree["parameters"]["term"])
    return tree | {"variable_order": (name,), "daily_statistics": {name: "mean" if name == "pr" else ""}}


MIGRATIONS: dict[int, Callable[[Tree], Tree]] = {1: _from_1}
"""Each takes the whole tree of a file in the format of its key, and gives that of the next format."""
