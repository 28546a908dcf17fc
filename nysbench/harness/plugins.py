"""Telling when a third party's method or sampler has been edited."""

import functools
import hashlib
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Any

from nysbench.registry import METHODS, SAMPLERS


def revision(group: str, name: str) -> int | str:
    """Return the digest of a plugin's file. Our own functions go by `nysbench.REVISION`."""
    registry = {"method": METHODS, "sampler": SAMPLERS}.get(group)
    return _source_digest(registry[name].function) if registry and name in registry else 0


@functools.cache
def _source_digest(function: Callable[..., Any]) -> int | str:
    if function.__module__.partition(".")[0] == "nysbench":
        return 0
    try:
        source = Path(inspect.getfile(inspect.unwrap(function))).read_bytes()
    except (TypeError, OSError):  # Defined at a prompt.
        return 0
    return hashlib.sha256(source).hexdigest()[:16]
