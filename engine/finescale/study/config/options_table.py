"""The `[options]` table: from a preset and the keys that overrule it to each variable's options, and back."""

from typing import Any

from finescale.data.quantities import QUANTITIES
from finescale.methods.options import Options, preset_values

Keys = dict[str, Any]


def given_for(table: Keys, name: str) -> Keys:
    """The keys that reach one quantity: those of `[options]`, overruled by those of `[options.NAME]`."""
    own = table.get(name, {})
    if not isinstance(own, dict):
        raise ValueError(f"options.{name} must be a table of options, which begins with the line [options.{name}]")
    return {key: value for key, value in table.items() if key not in QUANTITIES} | own


def with_preset(keys: Keys, name: str) -> Keys:
    """The keys, and for the rest what their preset sets for that quantity."""
    preset = keys.get("preset", "refined")
    return (preset_values(preset, name) if isinstance(preset, str) else {}) | keys


def with_changes(current: Options, changes: Keys, name: str) -> Keys:
    """Every option of one quantity after some changes. A new `preset` first resets the options that presets set."""
    keys = current.model_dump()
    if "preset" in changes:
        keys = {key: value for key, value in keys.items() if key not in preset_values("refined", name)}
    return keys | changes


def folded(by_variable: dict[str, Keys]) -> Keys:
    """One table for all variables: what they agree on at its top, and the rest in a table for each."""
    first = next(iter(by_variable.values()))
    shared = {key: value for key, value in first.items() if all(own[key] == value for own in by_variable.values())}
    rest = {name: {key: own[key] for key in own if key not in shared} for name, own in by_variable.items()}
    return shared | {name: own for name, own in rest.items() if own}
