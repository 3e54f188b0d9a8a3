"""What the monitor, the self-test and a calibration look like."""

from collections.abc import Mapping

import numpy as np

from reduction.units import Kind, System, format_number
from rig.commissioning.calibration import Calibration
from rig.commissioning.gauges import Nulling, ShuntCheck
from rig.commissioning.instrument import Snapshot
from rig.commissioning.selftest import SelfTest
from rig.render.readings import format_reading
from rig.render.summary import Chart, Listing, Series, Summary


def summarise_snapshot(snapshot: Snapshot, system: System) -> Summary:
    rows = [
        (
            level.name,
            level.input or "-",
            "-" if level.bridge else f"{round(level.reading, 4) + 0.0:.4f}",
            "-" if level.bridge else f"{1000 * level.reading_noise:.2f}",
            "SATURATED" if level.saturated else format_reading(level.value, level.kind, system),
            "-" if level.saturated else format_reading(level.noise, level.kind, system),
        )
        for level in snapshot.levels
    ]
    columns = ("Channel", "Input", "Volts", "Noise (mV)", "Value", "Noise")
    return Summary(
        "Monitor",
        facts=[("Instrument", snapshot.instrument), ("Rate", f"{format_number(snapshot.rate)} Hz")],
        listings=[Listing(f"Mean and rms noise of {snapshot.samples:,} samples", columns, rows)],
        warnings=snapshot.warnings,
    )


def summarise_selftest(result: SelfTest) -> Summary:
    rows = [
        (
            check.name,
            f"{check.gain:.5f}",
            f"{1000 * check.offset:+.2f}",
            f"{1000 * check.linearity:.2f}",
            f"{1000 * check.latency:.1f}",
            "FAILED" if check.faults else "passed",
        )
        for check in result.checks
    ]
    errors = [
        Series(
            check.name,
            np.array(check.outputs),
            1000 * np.subtract(check.readings, check.outputs),
            "points",
        )
        for check in result.checks
    ]
    columns = ("Channel", "Gain", "Offset (mV)", "Linearity (mV)", "Latency (ms)", "Result")
    return Summary(
        f"Self-test {'passed' if result.passed else 'FAILED'}",
        facts=[
            ("Instrument", result.instrument),
            ("Rate", f"{format_number(result.rate)} Hz"),
            ("Sweep", f"to {result.span:g} V"),
        ],
        listings=[Listing("Output to input", columns, rows)],
        charts=[Chart("Self-test", "Output (V)", "Reading less output (mV)", errors)],
        notes=["The output is at 0 V. Reconnect the frame with its pressure off."],
        warnings=result.warnings,
    )


def summarise_calibration(
    result: Calibration, keys: Mapping[str, str | float], system: System
) -> Summary:
    """`keys` are those that it changes in the rig file."""
    kind: Kind = "voltage" if result.gauge_factor is None else "strain"
    rows = [
        (format_reading(value, result.kind, system), format_reading(reading, kind, system))
        for value, reading in zip(result.values, result.readings, strict=True)
    ]
    return Summary(
        f"{result.method.capitalize()} calibration of {result.channel}",
        facts=[
            *((key, str(value)) for key, value in keys.items() if key != "calibration"),
            ("Change", f"{result.change:+.2%}"),
        ],
        listings=[Listing("Points", ("Value", "Reading"), rows)],
        warnings=result.warnings,
    )


def summarise_nulling(result: Nulling, system: System) -> Summary:
    rows = [
        (
            null.channel,
            format_reading(null.strain, "strain", system),
            null.key,
            str(result.keys[null.channel][null.key]),
        )
        for null in result.nulls
    ]
    return Summary(
        "Offset nulling",
        facts=[("Load", format_reading(result.load, "force", system))],
        listings=[Listing("Gauges", ("Channel", "Reads", "Key", "New value"), rows)],
        warnings=result.warnings,
    )


def summarise_shunt_check(result: ShuntCheck) -> Summary:
    rows = [
        (
            reading.channel,
            format_reading(reading.expected, "strain", "si"),
            format_reading(reading.measured, "strain", "si"),
            f"{round(100 * reading.error, 2) + 0.0:+.2f} %",
            "passed" if reading.passed else "FAILED",
        )
        for reading in result.readings
    ]
    return Summary(
        f"Shunt check {'passed' if result.passed else 'FAILED'}",
        facts=[("Shunt", f"{result.resistance / 1000:g} kohm")],
        listings=[Listing("Bridges", ("Channel", "Expected", "Read", "Error", "Result"), rows)],
        warnings=result.warnings,
    )
