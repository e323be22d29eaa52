"""A cached property for work that takes time."""

import functools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    lazy = functools.cached_property
else:

    class lazy(functools.cached_property):
        """Python 3.11's own holds one lock for all instances, so that every visitor would wait for the slowest."""

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
