"""A progress bar on a terminal, and an occasional line in a log."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

_LOG_SECONDS = 10.0


def plain_console(stderr: bool = False) -> Console:
    """Return a console that takes no text for markup: names come from users' files."""
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 200
    return console


class Display:
    """What a run tells as it goes."""

    def __init__(self, progress: Progress, total: int) -> None:
        self._progress = progress
        self._bar = progress.add_task("", total=total)
        self._logged_at = time.monotonic()

    def say(self, text: str) -> None:
        """Show what is being done now."""
        self._progress.update(self._bar, description=text)
        if self._progress.disable and time.monotonic() - self._logged_at > _LOG_SECONDS:
            self._logged_at = time.monotonic()
            bar = self._progress.tasks[0]
            self.note(f"{bar.completed:,.0f} of {bar.total:,} done; {text}")

    def note(self, text: str) -> None:
        """Print a line that stays."""
        self._progress.console.print(text, soft_wrap=True, markup=False)

    def advance(self, trials: int) -> None:
        self._progress.advance(self._bar, trials)


@contextmanager
def showing_progress(console: Console, total: int) -> Iterator[Display]:
    """Show a bar while the block runs. It is redrawn seldom, since trials are being timed."""
    columns = BarColumn(20), MofNCompleteColumn(), TimeElapsedColumn()
    with Progress(
        *columns,
        TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
        refresh_per_second=1,
        disable=not (console.is_terminal and total),
    ) as progress:
        yield Display(progress, total)
