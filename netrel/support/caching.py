"""A `cached_property` that threads do not wait for.

On Python 3.11 the standard one holds one lock for all the instances of a class, so threads that
work on different systems take turns. Without the lock, as from 3.12 on, two threads may compute
one value at the same time. Both then get the value that was stored first.
"""

import functools
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance: object, owner: type | None = None) -> object:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))


__all__ = ["cached_property"]
