"""Released names that go on working after a rename."""

import inspect
from collections.abc import Callable
from functools import wraps
from operator import attrgetter
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def renamed_field(*, released: str, current: str) -> Callable[[Class], Class]:
    """Let a dataclass take and give the field `current` under its `released` name too.

    The released name wins if both are given, since `dataclasses.replace` passes on the other.
    """

    def decorate(cls: Any) -> Any:
        plain = cls.__init__

        @wraps(plain)
        def initialise(self: object, *values: object, **named: object) -> None:
            if released in named:
                named[current] = named.pop(released)
            plain(self, *values, **named)

        signature = inspect.signature(plain)
        parameters = signature.parameters
        alias = parameters[current].replace(name=released, kind=inspect.Parameter.KEYWORD_ONLY)
        vars(initialise)["__signature__"] = signature.replace(
            parameters=[*parameters.values(), alias]
        )
        cls.__init__ = initialise
        setattr(cls, released, property(attrgetter(current)))
        return cls

    return decorate
