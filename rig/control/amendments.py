"""What may change when a test is resumed: its rig file, its trip limits, and the gauges watched."""

import difflib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from reduction.errors import InputError, named
from reduction.files.text import read_text
from reduction.logs.layout import SET_ASIDE, Level
from reduction.logs.reader import Log
from reduction.units import format_count
from rig.config.rig_file import RigFile, parse_rig
from rig.config.testfile import parse_test
from rig.config.trips import Trips
from rig.control.setup import FileText, Setup

_MOST_LINES = 4  # of a changed test file that are quoted


class Change(NamedTuple):
    """To be shown before the operator confirms, and logged."""

    level: Level
    kind: str
    message: str


@dataclass(frozen=True)
class Amended:
    setup: Setup
    changes: list[Change]  # since the test last ran
    record: dict[str, Any]  # for the log, so that the next resume starts from here


def amend(
    log: Log, started: Setup, rig: Path | None, trips: Path | None, set_aside: list[str]
) -> Amended:
    """The test as it is to go on, on its own simulator or on the hardware that `rig` names."""
    record = dict(log.header.amendments)
    names = {"rig_file": started.rig_source.name, "trips_from": started.test_source.name}
    before = _amended(started, record, names)
    if rig is None and not before.rig.simulated:
        raise InputError(
            f"{log.path}: this test ran on real hardware ({log.header.driver}), which is only ever "
            f"chosen by name. Add {named('rig')} with its rig file."
        )
    for key, path in (("rig_file", rig), ("trips_from", trips)):
        if path is not None:
            record[key], names[key] = read_text(path), str(path)
    if set_aside:
        gauges = [c.name for c in started.rig.inputs if c.role not in ("load", "readback")]
        if unknown := [name for name in set_aside if name not in gauges]:
            choice = f"those are {', '.join(gauges)}" if gauges else "this rig has none"
            raise InputError(f'{log.path}: "{unknown[0]}" is no gauge to set aside: {choice}.')
        record["set_aside"] = sorted({*record.get("set_aside", ()), *set_aside})
    setup = _amended(started, record, names)
    if differences := _differences(started.rig, setup.rig):
        raise InputError(
            f"{rig}: this is not the rig that {log.path} was run on: "
            f"{'; '.join(differences)}. One log holds one set of channels and scales."
        )
    known = {log.header.test_file, record.get("trips_from", "")}
    changes = [*_changes(log, before, setup), *_test_file_changes(log, known, trips)]
    return Amended(setup, changes, record)


def _amended(setup: Setup, record: dict[str, Any], names: dict[str, str]) -> Setup:
    roles = {channel.name for channel in setup.rig.inputs if channel.role}
    if text := record.get("rig_file"):
        name = names["rig_file"]
        setup = replace(setup, rig=parse_rig(text, name), rig_source=FileText(name, text))
    if text := record.get("trips_from"):
        trips = parse_test(text, names["trips_from"]).trips
        source = FileText(names["trips_from"], setup.test_source.text)
        test = setup.test.model_copy(update={"trips": trips})
        setup = replace(setup, test=test, test_source=source)
    dropped = {c.name for c in setup.rig.inputs if c.name in roles and not c.role}
    return replace(setup, set_aside=frozenset(dropped | set(record.get("set_aside", ()))))


def _changed_lines(was: str, now: str) -> Iterator[str]:
    for line in difflib.ndiff(was.splitlines(), now.splitlines()):
        if line[0] in "+-" and line[2:].strip()[:1] not in ("", "#"):
            yield f"{'now has' if line[0] == '+' else 'no longer has'}: {line[2:].strip()}"


def _settings(trips: Trips) -> dict[str, str]:
    def flat(table: dict[str, Any], place: str) -> Iterator[tuple[str, str]]:
        for key, value in table.items():
            if isinstance(value, dict):
                yield from flat(value, f"{place}.{key}")
            elif isinstance(value, str) and value.endswith(" mm/mm") and key == "limit":
                yield f"{place}.{key}", f"{100 * float(value.split()[0]):.6g} %"
            elif value is not None:
                yield f"{place}.{key}", str(value)

    return dict(flat(trips.model_dump(), "trips"))


def _changes(log: Log, before: Setup, setup: Setup) -> Iterator[Change]:
    for line in _changed_lines(before.rig_source.text, setup.rig_source.text):
        yield Change("info", "rig", f"The rig file {line}")
    was, now, rig_was, rig_now = (
        _settings(trips) for trips in (before.trips, setup.trips, before.rig.trips, setup.rig.trips)
    )
    for key in sorted({*was, *now}):
        if was.get(key) != now.get(key):
            said = f"{key} was {was.get(key, 'not set')}, and is now {now.get(key, 'not set')}."
            yield Change("warning", "trips", said)
        elif rig_was.get(key) != rig_now.get(key) != now[key]:
            said = f"{key} stays {now[key]}, as the test file's wins. See {named('trips_from')}."
            yield Change("warning", "trips", said)
    for name in sorted(setup.set_aside - before.set_aside):
        yield Change(
            "warning",
            SET_ASIDE,
            f"The channel {name} was set aside after {format_count(log.cycles, 'cycle')}. It is "
            "still logged, but no interlock watches it, and its readings cannot be relied on.",
        )


def _test_file_changes(log: Log, known: set[str], trips: Path | None) -> Iterator[Change]:
    """The test goes on from the log's copy of its file, whatever has become of the original."""
    logged = log.header.test_path
    name = logged.replace("\\", "/").rpartition("/")[2] if logged else f"{log.path.stem}.toml"
    places = [trips] if trips else [*([Path(logged)] if logged else []), log.path.with_name(name)]
    for path in places:
        with suppress(InputError, OSError):
            text = read_text(path)
            lines = list(_changed_lines(log.header.test_file, text))
            if lines and (trips or text not in known):
                quoted = "; ".join(lines[:_MOST_LINES]) + "; ..." * (len(lines) > _MOST_LINES)
                taken = "Only its [trips] are" if trips else "The change is not"
                hint = "" if trips else f" (see {named('trips_from')})"
                yield Change(
                    "warning",
                    "test_file",
                    f"The test file {path.name} has changed since the test began. {taken} taken "
                    f"up{hint}. It {quoted}",
                )
            return


def _essentials(rig: RigFile) -> dict[str, object]:
    """What must stay the same through a test. An address, a limit or a role may change."""
    found: dict[str, object] = {"driver": rig.driver, "the channels": list(rig.channels)}
    if rig.command:
        found |= {
            "command.output": rig.command.output,
            "command.range": f"{rig.command.range:.6g} N",
        }
    for channel in rig.inputs:
        key = f"channels.{channel.name}"
        found[f"{key}.input"] = rig.channels[channel.name].input
        found[f"{key}.scale"] = f"{channel.per_volt:.6g} ({channel.kind}) a volt"
        found[f"{key}.offset"] = f"{channel.offset:.6g} V"
        if bridge := rig.channels[channel.name].bridge:
            found |= {f"{key}.bridge.{name}": value for name, value in bridge if name != "span"}
    return found


def _differences(logged: RigFile, given: RigFile) -> list[str]:
    was, now = _essentials(logged), _essentials(given)
    return [
        f"{key} was {was[key]}, and is {now[key]}"
        for key in was
        if now.get(key, was[key]) != was[key]
    ]
