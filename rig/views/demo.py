"""The demonstration, in a screenful."""

from reduction.units import System, format_number, format_quantity
from rig.examples import Demo
from rig.render.summary import Listing, Summary
from rig.runs.log_view import summarise_run


def summarise_demo(demo: Demo, system: System = "si") -> Summary:
    tension, damage, flight = demo.tension, demo.damage, summarise_run(demo.flight, system)
    modulus, strength, ultimate = (
        format_quantity(stress or 0.0, "stress", system)
        for stress in (tension.E, tension.yield_strength, tension.ultimate)
    )
    ran = dict(flight.facts)
    facts = [
        ("Tension test", f"E {modulus}, yield {strength}, ultimate {ultimate}, n {tension.n:.1f}"),
        ("Flight test", ran["Loading"]),
        ("Cycles", f"{ran['Cycles']}, with {ran['Photographs']} photographs"),
        ("End-level error", ran["End-level error"]),
        ("Damage", f"{format_number(damage.damage)}, by the {damage.method} method"),
        ("Life", f"{format_number(damage.hours or 0.0)} flight hours"),
    ]
    files = [(str(demo.folder / name), what) for name, what in demo.FILES.items()]
    notes = [
        "The simulator exercises the software; it says nothing about a real specimen.",
        f"Next: open {demo.report}, or run `rig` in {demo.folder} for the dashboard.",
    ]
    return Summary(
        "The whole job, on the simulator",
        facts,
        [flight.listings[0], Listing("Files", ("File", "What it is"), files)],
        notes=notes,
        warnings=[*tension.warnings, *damage.warnings],
    )
