"""Speech recognition with prosody.

The names in `prosodytk.__all__` are the public API. The subpackages are internal and may change.
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

if TYPE_CHECKING:
    from prosodytk.api import *  # noqa: F403
else:

    def __getattr__(name):
        """The library loads on first use, so that the tools start quickly."""
        from importlib.util import find_spec

        is_internal = name.startswith("_") or find_spec(f"{__name__}.{name}")
        if name == "__all__" or not is_internal:
            api = importlib.import_module(f"{__name__}.api")
            if name in ("__all__", *api.__all__):
                return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __getattr__("__all__")
