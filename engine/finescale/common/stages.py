"""Stages: work that is described first and done later, so that it can be cached on what it depends on."""

import hashlib
from collections.abc import Callable
from typing import Any, Generic, TypeVar

Result = TypeVar("Result", covariant=True)


def _described(value: Any) -> Any:
    if isinstance(value, Stage):
        return value.key
    if isinstance(value, dict):
        return [(key, _described(item)) for key, item in value.items()]
    if isinstance(value, list | tuple):
        return [_described(item) for item in value]
    if value is None or isinstance(value, str | int | float):
        return value
    raise TypeError(f"A stage takes plain values and other stages, not {type(value).__name__}")


class Stage(Generic[Result]):
    """A call of `function` whose arguments are plain values or other stages, alone or in lists, tuples and dicts.

    The key covers the function, its settings and every stage before it, and nothing else. So a new ARMA order leaves
    the key of the moments as it was.
    """

    def __init__(self, function: Callable[..., Result], /, *arguments: Any, **settings: Any) -> None:
        self.function, self.arguments, self.settings = function, arguments, settings
        description = function.__module__, function.__qualname__, _described(arguments), _described(settings)
        self.key = hashlib.sha256(repr(description).encode()).hexdigest()

    def pick(self, attribute: str) -> "Stage[Any]":
        """A stage whose result is one attribute of this one's."""
        return Stage(getattr, self, attribute)

    def mentions(self, text: str) -> bool:
        """Whether one of its own plain arguments, such as the path of a file, holds this text."""
        return repr(text)[1:-1] in repr(_described((self.arguments, self.settings)))

    def call(self, evaluate: Callable[["Stage[Any]"], Any]) -> Result:
        """Do the work, with `evaluate` giving the results of the stages before."""

        def resolved(value: Any) -> Any:
            if isinstance(value, Stage):
                return evaluate(value)
            if isinstance(value, dict):
                return {key: resolved(item) for key, item in value.items()}
            return type(value)(map(resolved, value)) if isinstance(value, list | tuple) else value

        return self.function(*resolved(self.arguments), **resolved(self.settings))


class ConstantStage(Stage[Result]):
    """A stage that holds a ready value. The caller must see to it that `key` changes whenever the value does."""

    def __init__(self, value: Result, key: str) -> None:
        self.function, self.arguments, self.settings, self.key = lambda: value, (), {}, key
