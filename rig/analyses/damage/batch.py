"""The damage of many files, on several cores. A bad file loses no other."""

import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from reduction.errors import Spelling, named, spelling
from reduction.fatigue.result import DamageResult
from reduction.streaming.progress import Progress, part_of


@dataclass(frozen=True)
class DamageBatch:
    results: Sequence[DamageResult] = ()
    failures: Sequence[str] = ()  # why a file gave no result
    skipped: Sequence[str] = ()  # why a comparison lacks a method

    @property
    def warnings(self) -> list[str]:
        own = (
            f"{r.name}, {r.method}, Kt {r.kt:g}: {text}"
            for r in self.results
            for text in r.warnings
        )
        return list(dict.fromkeys([*self.skipped, *own]))

    def to_json(self) -> dict[str, Any]:
        return {
            "results": [result.to_json() for result in self.results],
            "errors": list(self.failures),
            "warnings": self.warnings,
        }


# Gives every case of one file. Another process must be able to unpickle it.
Assess = Callable[[Path, Progress | None], DamageBatch]


def _start_worker(spell: Spelling) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker without a traceback
    spelling.set(spell)


def _in_processes(
    paths: Sequence[Path], assess: Assess, jobs: int, progress: Progress | None
) -> list[DamageBatch]:
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
    from multiprocessing import get_context

    workers = min(jobs, len(paths), 60)
    # A new pool hands stderr to a process of its own, and the dashboard's stand-in is no real file.
    with redirect_stderr(sys.__stderr__):
        pool = ProcessPoolExecutor(workers, get_context("spawn"), _start_worker, (spelling.get(),))
    try:
        futures = [pool.submit(assess, path, None) for path in paths]
        for done, _ in enumerate(as_completed(futures), 1):
            if progress:
                progress(done / len(paths))
        return [
            DamageBatch(failures=[f"{path}: its process died. Try it with fewer {named('jobs')}."])
            if isinstance(future.exception(), BrokenExecutor)
            else future.result()
            for path, future in zip(paths, futures, strict=True)
        ]
    finally:
        pool.shutdown(cancel_futures=True)


def assess_files(
    paths: Sequence[Path], assess: Assess, jobs: int, progress: Progress | None
) -> DamageBatch:
    """Every case of every file, in order, `jobs` files at a time."""
    if jobs > 1 and len(paths) > 1:
        batches = _in_processes(paths, assess, jobs, progress)
    else:
        batches = [
            assess(path, part_of(progress, done / len(paths), (done + 1) / len(paths)))
            for done, path in enumerate(paths)
        ]
    results = []
    for path, batch in zip(paths, batches, strict=True):
        twins = any(other.name == path.name and other != path for other in paths)
        results += [replace(r, name=str(path)) if twins else r for r in batch.results]
    return DamageBatch(
        results,
        [failure for batch in batches for failure in batch.failures],
        [reason for batch in batches for reason in batch.skipped],
    )
