"""Which method analyses a history. Offline and live damage both ask here."""

from dataclasses import dataclass

from reduction.errors import InputError, refusal
from reduction.fatigue.options import METHODS, DamageOptions, Method
from reduction.history import History, HistoryKind
from reduction.materials.card import Material

COMPRESSION = 0.05  # of the largest load; Lindsey's regression takes no more


@dataclass(frozen=True)
class Choice:
    """A method, and why the card's default was passed over if it was."""

    method: Method
    default: Method | None = None
    foreign: str = ""  # the options that the default does not take; else it is the compression
    unnotched: Method | None = None  # the card's default with no notch, if that is another


def _obstacle(method: Method, kind: HistoryKind, material: Material) -> str:
    """Why a card cannot support `method` for this kind of history, if it cannot."""
    if kind == "strain" and method == "lindsey":
        return "lindsey takes loads or nominal stresses, not a measured strain."
    needs: dict[Method, dict[str, object]] = {
        "lindsey": {
            "E": material.E,
            "ultimate": material.ultimate,
            "[monotonic] with n, sigma_07 and proportional_limit": material.monotonic
            and material.monotonic.proportional_limit,
            "[regression], as in the built-in 7075-T6": material.regression,
        },
        "strain-life": {
            "E": material.E,
            "[cyclic] with K_prime and n_prime": material.cyclic,
            "[strain_life] with sigma_f, b, epsilon_f and c": material.strain_life,
        },
        "stress-life": {"[stress_life] with sigma_f and b": material.stress_life},
    }
    if kind == "strain":
        needs[method]["E"] = material.E
    missing = "; ".join(key for key, value in needs[method].items() if value is None)
    return missing and f"for {method}, add to the card {material.name}: {missing}."


def _default(material: Material, kind: HistoryKind, notched: bool) -> Method | None:
    smooth = kind != "strain" and not notched
    return (material.unnotched_method if smooth else None) or material.method


def supported_methods(
    material: Material, kind: HistoryKind = "force", notched: bool = True
) -> list[Method]:
    """The methods that a card supports for a kind of history, the default first."""
    ordered = sorted(METHODS, key=lambda method: method != _default(material, kind, notched))
    return [method for method in ordered if not _obstacle(method, kind, material)]


def other_methods(material: Material) -> list[Method]:
    """Those that can stand in for Lindsey's method, the best first."""
    return [method for method in supported_methods(material) if method != "lindsey"]


def has_compression(lowest: float, highest: float) -> bool:
    """Whether loads with these extremes go too far into compression for Lindsey's method."""
    return lowest < -COMPRESSION * (1 + 1e-9) * max(highest, 0.0)


def choose_method(
    history: History,
    material: Material,
    options: DamageOptions,
    extremes: tuple[float, float] = (0.0, 0.0),
) -> Choice:
    """The method asked for, or else the card's first that takes the options and the loads.

    `extremes` are the lowest and the highest value. Those of the history's plan come before them,
    so that noise and overshoots never give a log another method than its test file.
    """

    def objection(method: Method) -> str:
        foreign = options.foreign_flags(method)
        return _obstacle(method, history.kind, material) or (
            foreign and f"{method} does not take {foreign}."
        )

    if options.method:
        if reason := objection(options.method):
            raise refusal("method", reason)
        return Choice(options.method)
    notched = (options.kt or 1.0) > 1
    default = _default(material, history.kind, notched)
    if default and (reason := _obstacle(default, "force", material)):
        raise InputError(f"The card names {default} as its method, but {reason}")
    supported = supported_methods(material, history.kind, notched)
    allowed = [method for method in supported if not objection(method)]
    if not allowed:
        raise InputError("\n  ".join(["no method applies:", *map(objection, METHODS)]))
    compressed = has_compression(*history.planned or extremes)
    suited = [method for method in supported if method != "lindsey" or not compressed]
    # With nothing else left, Lindsey's method gives its own objection, which names the cycle.
    method = next((method for method in suited if method in allowed), allowed[0])
    if method == supported[0]:
        smooth = supported_methods(material, history.kind, notched=False)[0]
        return Choice(method, unnotched=None if smooth == method else smooth)
    if method == suited[0]:
        return Choice(method, supported[0])
    return Choice(method, suited[0], options.foreign_flags(suited[0]))
