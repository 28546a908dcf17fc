"""What to build: a method, a sampler and their settings, checked before any work is done."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from nysbench import checks
from nysbench.exceptions import NysbenchError, UnsupportedError
from nysbench.memory import require
from nysbench.methods import combined
from nysbench.oneshot import STREAM_ABOVE, default_compression
from nysbench.registry import METHODS, PRESETS, SAMPLERS, Entry
from nysbench.samplers.given import checked_indices


@dataclass(frozen=True, eq=False)
class Recipe:
    """The settings of one approximation, as `approximate` documents them.

    Making one resolves a preset into its method and sampler, and the user's own indices or
    landmarks into the samplers of those names.
    """

    method: str
    sampler: Any
    columns: int
    rank: int
    seed: int = 0
    repeats: int = 1
    power: int = 0
    method_options: Mapping[str, Any] = field(default_factory=dict)
    sampler_options: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        method, sampler, options = resolve(self.method, self.sampler, self.sampler_options)
        METHODS[method].check(self.method_options)
        SAMPLERS[sampler].check(options)
        columns = _number_given(sampler, options) or self.columns
        settled = {"method": method, "sampler": sampler, "sampler_options": options}
        for name, value, least in (
            ("columns", columns, 1),
            ("rank", self.rank, 1),
            ("seed", self.seed, 0),
            ("repeats", self.repeats, 1),
            ("power", self.power, 0),
        ):
            settled[name] = checks.whole(name, value, least)
        for name, value in settled.items():
            object.__setattr__(self, name, value)
        _ = self.entries  # an unknown base method is refused now

    @property
    def entries(self) -> list[Entry]:
        """The method, the one that it builds on if any, and the sampler if it is used."""
        entries = [METHODS[self.method]]
        if "delegate" in entries[0].wants and "base" in entries[0].options:
            entries.append(combined.base_method(self._option("base")))
        return [*entries, SAMPLERS[self.sampler]] if entries[0].uses_sampler else entries

    def check(self, size: int, has_points: bool, memory: int) -> None:
        """Refuse a recipe that cannot work on a matrix of this size and kind."""
        if self.sampler == "indices":
            checked_indices(self.sampler_options["indices"], size)
        elif self.columns > size and self.sampler != "landmarks":
            raise NysbenchError(
                f"columns={self.columns} is more than the {size} points; choose from 1 to {size}"
            )
        if self.rank > size:
            raise NysbenchError(
                f"rank={self.rank} is more than the {size} points; choose from 1 to {size}"
            )
        for entry in self.entries:
            if entry.points and not has_points:
                registry = METHODS if entry.name in METHODS else SAMPLERS
                others = ", ".join(sorted(name for name, e in registry.items() if not e.points))
                raise UnsupportedError(
                    f"{entry.name} needs points with coordinates, and this is only a matrix; "
                    f"choose a {registry.kind} from {others}"
                )
        job = f"{self.method} + {self.sampler} with {self.columns:,} columns of {size:,} points"
        require(self.peak_bytes(size), memory, job, "lower `columns` or `rank`, use fewer points")

    def peak_bytes(self, size: int) -> int:
        """Estimate the memory that building takes, beside the points and a held matrix."""
        copies = max(entry.copies for entry in self.entries)
        if not any("columns" in entry.wants or entry.uses_sampler for entry in self.entries):
            return int(8 * size * copies * self.rank)
        width = max(copies, 3.0 * bool(self.power)) * self.columns
        if self.method == "double" and len(self.entries) == 2 and self.entries[1].copies < 2:
            width = 1.2 * default_compression(self.columns, self.rank)[0]
        if self.method in ("qr", "double") and copies < 2 and not self.power:
            width = min(width, STREAM_ABOVE / (8 * size) + min(self.rank, self.columns))
        if any(entry.options.get("shift") for entry in self.entries):
            width = max(width, 2.2 * min(4 * self.rank, size))
        held = min(self.repeats - 1, 1) * self.columns
        return int(8 * (size * (width + held) + 4 * self.columns**2))

    def flops(self, size: int, width: int) -> float:
        """Estimate the floating-point operations, for points with `width` coordinates."""
        products = sum(entry.products for entry in self.entries) + self.power
        local = sum(entry.copies for entry in self.entries) * self.columns + 2 * width + 50
        return self.repeats * size * self.columns * (2.0 * size * products + local)

    def _option(self, name: str) -> Any:
        return self.method_options.get(name, METHODS[self.method].options[name])


def resolve(method: str, sampler: Any, options: Mapping[str, Any]) -> tuple[str, str, Any]:
    """Return the registered method and sampler that are meant, and the sampler's options."""
    if not isinstance(sampler, str):
        if sparse.issparse(sampler) or np.ndim(np.asarray(sampler, dtype=object)) == 2:
            sampler, options = "landmarks", {**options, "points": sampler}
        else:
            sampler, options = "indices", {**options, "indices": sampler}
    if isinstance(method, str) and (preset := PRESETS.get(method)):
        return preset.method, preset.sampler or sampler, options
    return method, sampler, options


def _number_given(sampler: str, options: Mapping[str, Any]) -> int | None:
    if sampler == "indices":
        return len(checked_indices(options.get("indices")))
    if sampler == "landmarks":
        return int(checks.finite_table("the landmarks", options.get("points")).shape[0])
    return None
