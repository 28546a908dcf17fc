"""The memory budget: what it is, how it is written, and the refusal of a job beyond it."""

import os
import re
from contextlib import suppress
from pathlib import Path

from nysbench.exceptions import MemoryBudgetError, NysbenchError

_UNITS = {"": 0, "k": 1, "m": 2, "g": 3, "t": 4}
_SIZE = re.compile(r"(\d+\.?\d*(?:e\+?\d+)?)\s*(?:([kmgt])(i?))?b?")
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def parse_budget(budget: str | float | None) -> int:
    """Return the bytes in "4GB", "512MiB" or a number. None is half of the machine's memory."""
    if budget is None or budget == "auto":
        return _machine_memory() // 2
    if match := _SIZE.fullmatch(str(budget).strip().lower()):
        number, unit, binary = match.groups(default="")
        if size := int(float(number) * (1024 if binary else 1000) ** _UNITS[unit]):
            return size
    raise NysbenchError(f"memory={budget!r} is not a size; write it as 4GB, 500MB or in bytes")


def format_bytes(size: float) -> str:
    for unit in ("B", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:,.1f} TB"


def require(needed: float, budget: int, job: str, remedy: str) -> None:
    """Refuse a job that needs more bytes than the budget."""
    if needed > budget:
        raise MemoryBudgetError(
            f"{job} needs about {format_bytes(needed)}, over the memory budget of "
            f"{format_bytes(budget)}; {remedy}, or raise `memory`"
        )


def _machine_memory() -> int:
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    for path in _CONTAINER_LIMITS:
        with suppress(ValueError, OSError):
            limits.append(int(Path(path).read_text()))
    return min(limits, default=8 * 10**9)
