"""What a log says of its test, also while the test runs."""

import tomllib
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from reduction.arguments import checked
from reduction.arrays import FloatArray
from reduction.logs.layout import Event, Header, Outcome, TableName
from reduction.logs.reader import Log, open_log
from reduction.streaming.decimator import extreme_rows
from reduction.units import format_count, format_quantity
from rig.config.testfile import typed_system
from rig.config.trips import Trips
from rig.loading.plan import Plan, restore_plan
from rig.log.end_levels import end_levels, levels_reached, miss_tolerance

# End-level errors are binned to a thousandth of a per cent, so that memory is flat.
_ERROR_BIN, _ERROR_BINS = 1e-5, 100_000
_TRACE_BINS = 1000
_EXCEEDANCE_BINS = 200  # in the load that is 100 %


@dataclass(frozen=True)
class EndLevelErrors:
    """As fractions of the load that is 100 %. Past its target is positive."""

    median: float  # of their sizes
    percentile_99: float
    worst_short: float
    worst_over: float
    worst_peak_over: float
    centres: FloatArray  # of a histogram
    counts: FloatArray


@dataclass(frozen=True)
class LogSummary:
    path: Path
    header: Header
    outcome: Outcome
    duration: float  # s
    cycles: int
    hours: float | None
    samples: int
    photos: int
    events: list[Event]
    warnings: list[str]
    trace: FloatArray  # rows of time and load, thinned but with the extremes
    plan: Plan | None = None
    peaks: dict[float, int] | None = None  # how many the load reached at each level
    errors: EndLevelErrors | None = None
    missed_end_levels: int = 0
    exceedances: FloatArray | None = None  # rows of a load, and the measured peaks at or above it

    @property
    def status(self) -> str:
        return self.outcome.status

    @property
    def planned_cycles(self) -> int | None:
        return self.header.planned_points and self.header.planned_points // 2

    @property
    def title(self) -> str:
        """Such as "Flight test"."""
        return f"{self.header.kind.capitalize()} test"

    @property
    def resumable(self) -> bool:
        """Whether it follows a plan, and has ended short of the plan's end."""
        return self.plan is not None and self.status in ("stopped", "tripped", "interrupted")

    def to_json(self) -> dict[str, Any]:
        header, errors, loads = self.header, self.errors, self.trace[:, 1]
        fractions = ("median", "percentile_99", "worst_short", "worst_over", "worst_peak_over")
        return {
            "log": str(self.path),
            "kind": header.kind,
            "status": self.status,
            "cause": self.outcome.cause or None,
            "message": self.outcome.message or None,
            "cycles": self.cycles,
            "planned_cycles": self.planned_cycles,
            "hours": self.hours,
            "specimen": header.specimen,
            "driver": header.driver,
            "simulated": header.simulated,
            "seed": header.seed,
            "started": header.started,
            "duration_s": self.duration,
            "samples": self.samples,
            "photos": self.photos,
            "channels": [channel.name for channel in header.channels],
            "peak_N": loads.max() if len(loads) else None,
            "valley_N": loads.min() if len(loads) else None,
            "levels": [
                {
                    "label": level.label,
                    "load_N": level.load,
                    "cycles": (self.peaks or {}).get(level.load, 0),
                    "planned": level.planned,
                    "specified": level.specified,
                }
                for level in (self.plan.levels if self.plan else ())
            ],
            "end_level_error": errors and {name: getattr(errors, name) for name in fractions},
            "missed_end_levels": self.missed_end_levels,
            "events": [asdict(event) for event in self.events],
            "warnings": self.warnings,
        }


def _trace(log: Log, table: TableName) -> FloatArray:
    size = log.rows(table) // _TRACE_BINS + 1
    parts = [np.empty((0, 2))]
    for chunk in log.chunks(table, ["time", "load"]):
        chunk = chunk[np.isfinite(chunk[:, 1])]
        parts.append(chunk[extreme_rows(chunk[:, 1], size)])
    return np.concatenate(parts)


def _logged_trips(header: Header) -> Trips:
    """From the files' text alone, since the rig's driver may not be installed here."""
    rig, test = (
        Trips.model_validate(tomllib.loads(text).get("trips", {}))
        for text in (header.rig_file, header.test_file)
    )
    return rig.under(test)


def _applied(log: Log, plan: Plan) -> tuple[dict[float, int], FloatArray, int, list[str]]:
    """The measured peaks: counted by level, and as exceedances. Then the missed end levels."""
    levels = [level.load for level in plan.levels]
    tolerance = miss_tolerance(_logged_trips(log.header), plan)
    step = plan.reference / _EXCEEDANCE_BINS
    by_level, by_size = Counter[float](), Counter[float]()
    missed, worst = 0, (0.0, 0.0, 0.0)
    for targets, loads, directions in end_levels(log):
        if levels:
            peaks = (directions > 0) & np.isfinite(loads)
            by_level.update(levels_reached(targets[peaks], loads[peaks], levels, tolerance))
            by_size.update((np.rint(loads[peaks] / step) * step).tolist())
        off = np.nan_to_num(np.abs(loads - targets))
        missed += int((off > tolerance).sum())
        worst = max(worst, (off.max(), targets[off.argmax()], loads[off.argmax()]))
    sizes = sorted(by_size, reverse=True)
    exceedances = np.column_stack([sizes, np.cumsum([by_size[size] for size in sizes])])
    system = typed_system(log.header.test_file)
    allowed, target, load = (format_quantity(n, "force", system) for n in (tolerance, *worst[1:]))
    warning = (
        f"{log.path.name}: the load missed {format_count(missed, 'end level')} by more than "
        f"{allowed}. At worst it reached {load} for {target}."
    )
    return dict(by_level), exceedances, missed, [warning] if missed else []


def _errors(log: Log, plan: Plan) -> EndLevelErrors | None:
    counts, worst_peak = np.zeros(2 * _ERROR_BINS + 1), -np.inf
    for targets, loads, directions in end_levels(log):
        errors = (loads - targets) * directions / plan.reference
        known = np.isfinite(errors)
        worst_peak = errors[known & (directions > 0)].max(initial=worst_peak)
        bins = np.rint(errors[known] / _ERROR_BIN).clip(-_ERROR_BINS, _ERROR_BINS).astype(int)
        counts += np.bincount(bins + _ERROR_BINS, minlength=len(counts))
    used = np.flatnonzero(counts)
    if not len(used):
        return None
    values, weights = (used - _ERROR_BINS) * _ERROR_BIN, counts[used]
    median, high = np.quantile(np.abs(values), [0.5, 0.99], weights=weights, method="inverted_cdf")
    width = np.ceil((used[-1] - used[0] + 1) / 60) * _ERROR_BIN
    edges = np.arange(values[0] - _ERROR_BIN / 2, values[-1] + width, width)
    histogram, _ = np.histogram(values, edges, weights=weights)
    return EndLevelErrors(
        median=round(float(median), 5),
        percentile_99=round(float(high), 5),
        worst_short=round(min(float(values[0]), 0.0), 5),
        worst_over=round(max(float(values[-1]), 0.0), 5),
        worst_peak_over=round(max(float(worst_peak), 0.0), 5),
        centres=edges[1:] - width / 2,
        counts=histogram,
    )


@checked
def summarise_log(path: str | Path) -> LogSummary:
    """The summary of the log at `path`, which may still be running.

    It has the `status`, `cycles`, flight `hours`, `duration` in s, end-level `errors`, `events`,
    `warnings` and `to_json()`.

    >>> import tempfile
    >>> from importlib.resources import files
    >>> from rig import run_test
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     log = run_test(files("rig.configs") / "tension.toml", f"{folder}/tension.h5")
    ...     summarise_log(log.path).title
    'Tension test'
    """
    with open_log(path) as log:
        header = log.header
        plan = restore_plan(header.plan, header.plan_arrays) if header.plan else None
        peaks, exceedances, missed, warnings = _applied(log, plan) if plan else (None, None, 0, [])
        return LogSummary(
            log.path,
            header,
            log.outcome,
            log.duration,
            log.cycles,
            log.hours,
            log.rows("samples"),
            log.rows("photos"),
            log.events,
            log.warnings + warnings,
            _trace(log, "applied" if plan else "samples"),
            plan,
            peaks,
            _errors(log, plan) if plan else None,
            missed,
            exceedances,
        )
