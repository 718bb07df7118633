"""Regular expressions that are compiled on first use. A tool needs few of those that it imports."""

import re
from typing import Any, AnyStr, cast


class _Uncompiled:
    def __init__(self, text: str | bytes, flags: int) -> None:
        self.pattern, self._flags = text, flags

    def __getattr__(self, name: str) -> Any:
        value = vars(self)[name] = getattr(re.compile(self.pattern, self._flags), name)
        return value


def regex(text: AnyStr, flags: int = 0) -> re.Pattern[AnyStr]:
    """For its methods. The functions of `re` do not take it."""
    return cast("re.Pattern[AnyStr]", _Uncompiled(text, flags))
