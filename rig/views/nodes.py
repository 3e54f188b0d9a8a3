"""The lives of a model's nodes, as people see them."""

import math
from dataclasses import replace

from reduction.arrays import FloatArray
from reduction.units import System, format_life, format_number
from rig.jobs.nodes import ModelResult
from rig.render.cycles import Scale
from rig.render.damage import summarise_damage
from rig.render.summary import Chart, Listing, Series, Summary


def _direction(normal: FloatArray) -> str:
    return "(" + ", ".join(f"{round(part, 3) + 0.0:.3f}" for part in normal) + ")"


def _worst(result: ModelResult, system: System) -> Listing:
    worst, stress = result.worst, Scale.of("stress", system)
    columns = {
        "Node": [f"{node:.0f}" for node in worst.node],
        **({"Part": list(result.parts)} if result.parts else {}),
        "Passes": [format_life(each) if each < math.inf else "no damage" for each in worst.passes],
        "Damage": [format_number(damage, 3) for damage in worst.damage],
        stress.label("Largest amplitude"): [stress.number(value) for value in worst.amplitude],
        stress.label("Its mean"): [stress.number(round(value, 6)) for value in worst.mean],
    }
    if result.criterion != "effective":
        columns["Plane's normal"] = [_direction(normal) for normal in worst.normal]
    return Listing("Worst nodes", list(columns), list(zip(*columns.values(), strict=True)))


def summarise_nodes(result: ModelResult, system: System = "si") -> Summary:
    summary = summarise_damage(result.life, system)
    node = f"{result.worst.node[0]:.0f}" + "".join(f" of {part}" for part in result.parts[:1])
    facts = [fact for fact in summary.facts if fact[0] not in ("Specimen", "Local stress")]
    plane = [("Critical plane", f"normal {_direction(result.worst.normal[0])}")]
    facts[2:2] = [*(plane * (result.criterion != "effective")), ("Criterion", result.criterion)]
    facts += [
        ("Material", result.life.material),
        ("Nodes", f"{result.nodes:,}, of which {result.damaged:,} take damage"),
    ]
    spread = [Series("", *result.spread, "steps" if len(result.spread[0]) > 1 else "points")]
    chart = Chart("Lives of the nodes", "Passes", "Nodes failed", spread, log_x=True, log_y=True)
    at_worst = [replace(each, title=f"{each.title}, node {node}") for each in summary.charts[:3]]
    return replace(
        summary,
        title=f"Fatigue life by node: {result.life.name}",
        facts=[("Worst node", node), *facts],
        listings=[_worst(result, system)],
        charts=[chart, *at_worst],
    )
