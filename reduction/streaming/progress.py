"""How long work tells of its progress."""

from collections.abc import Callable

# Told the fraction of the work that is done, from 0 to 1. It cancels the work by raising.
Progress = Callable[[float], None]


def part_of(progress: Progress | None, start: float, end: float) -> Progress | None:
    """The progress of one stage, which takes the whole from `start` to `end`."""
    return None if progress is None else lambda done: progress(start + done * (end - start))
