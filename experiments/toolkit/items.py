"""The five things that a paper declares. Each is a function of the rows of some experiments."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from types import ModuleType
from typing import Any, Generic, Literal, NamedTuple, TypeAlias, TypeVar

from matplotlib.figure import Figure
from pandas import DataFrame

from experiments.toolkit.rows import need

Result_co = TypeVar("Result_co", covariant=True)
Reads: TypeAlias = str | Iterable[str]
Scale: TypeAlias = Literal["absolute", "relative", "factor"]


class Finding(NamedTuple):
    """Whether the results bear a statement out, and the numbers that say so."""

    holds: bool
    ours: str


@dataclass(frozen=True)
class Item(Generic[Result_co]):
    """A function, and the experiments whose rows it takes."""

    function: Callable[[DataFrame], Result_co]
    reads: tuple[str, ...]

    def apply(self, rows: DataFrame) -> Result_co:
        """Call the function, unless no trial at all has finished."""
        need(rows)
        return self.function(rows)


@dataclass(frozen=True)
class Plot(Item[Figure]):
    name: str
    caption: str


@dataclass(frozen=True)
class Table(Item[DataFrame]):
    name: str
    caption: str


@dataclass(frozen=True)
class Claim(Item[Finding]):
    statement: str
    published: str
    note: str


@dataclass(frozen=True)
class Erratum(Item[Finding]):
    printed: str
    correction: str


@dataclass(frozen=True)
class Comparison(Item[DataFrame]):
    name: str
    scale: Scale
    margin: float | None
    apart: str | None
    notes: Mapping[str, str]


def figure(name: str, caption: str, *, reads: Reads) -> Callable[[Callable[..., Figure]], Plot]:
    """Declare `<paper>/<name>.png` and `.pdf`."""
    return partial(Plot, reads=_names(reads), name=name, caption=caption)


def table(name: str, caption: str, *, reads: Reads) -> Callable[[Callable[..., DataFrame]], Table]:
    """Declare `<paper>/<name>.md`, `.csv` and `.tex`. The frame's index is left out."""
    return partial(Table, reads=_names(reads), name=name, caption=caption)


def claim(
    statement: str, *, published: str, reads: Reads, note: str = ""
) -> Callable[[Callable[..., Finding]], Claim]:
    """Declare something that the paper asserts. The note is shown if it deviates."""
    return partial(Claim, reads=_names(reads), statement=statement, published=published, note=note)


def erratum(
    printed: str, correction: str, *, reads: Reads
) -> Callable[[Callable[..., Finding]], Erratum]:
    """Declare a misprint. The finding holds if the evidence favours the correction."""
    return partial(Erratum, reads=_names(reads), printed=printed, correction=correction)


def comparison(
    name: str,
    *,
    reads: Reads,
    scale: Scale,
    margin: float | None = None,
    apart: str | None = None,
    notes: Mapping[str, str] | None = None,
) -> Callable[[Callable[..., DataFrame]], Comparison]:
    """Declare how far the figure `name` lies from the published one.

    The function returns a line for each published point, with `family`, `published`, `ours`
    (missing if we did not run it) and, unless one holds for all, `margin`.

    Parameters
    ----------
    scale : str
        The distance is |ours − published|, or that over the published value, or the larger of
        their two ratios.
    apart : str, optional
        Count these points under this heading, and not among the error points.
    notes : dict, optional
        What is known of a miss, by a regular expression that is searched for in the family.
    """
    settings: dict[str, Any] = {"name": name, "scale": scale, "margin": margin, "apart": apart}
    return partial(Comparison, reads=_names(reads), notes=notes or {}, **settings)


@dataclass(frozen=True)
class Paper:
    """A paper, and the modules that hold its items."""

    name: str
    title: str
    citation: str
    modules: Iterable[ModuleType] = field(repr=False)
    about: str = ""

    @property
    def items(self) -> list[Item[object]]:
        """Figures and tables in the order of their numbers, and the others as they are written."""
        values = (value for module in self.modules for value in vars(module).values())
        found = {id(value): value for value in values if isinstance(value, Item)}
        return sorted(found.values(), key=_position)


def _names(reads: Reads) -> tuple[str, ...]:
    return (reads,) if isinstance(reads, str) else tuple(reads)


def _position(item: Item[object]) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(4), getattr(item, "name", ""))
