"""Terminal output. Answers go to standard output; progress and notes to standard error."""

import errno
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from rich.progress import Progress


def say(text: str) -> None:
    try:
        print(text, flush=True)
    except OSError as error:
        if error.errno == errno.EINVAL:  # how Windows says that the reader has gone
            raise BrokenPipeError from error
        raise


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def remark(text: str) -> None:
    note(f"Note: {text}")


def say_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print columns of figures, aligned right, and never cut to the terminal's width."""
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for line in lines:
        say("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def bars() -> "Progress":
    """A display of progress bars that clears itself, and is silent outside a terminal."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn

    console = Console(stderr=True)
    return Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(bar_width=20),
        TaskProgressColumn(),
        TextColumn("{task.fields[detail]}", markup=False),
        console=console,
        disable=not console.is_terminal,
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        refresh_per_second=4,
    )


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    """Show a bar; yield the ``on_progress`` that moves it."""
    with bars() as display:
        task = display.add_task(title, total=1, detail="")
        yield lambda fraction: display.update(task, completed=fraction)
