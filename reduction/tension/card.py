"""What tension tests put on a material card, and what they leave there from before."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

from reduction.errors import InputError
from reduction.materials.card import Material
from reduction.tension.checks import POISSON, POOR_FIT
from reduction.tension.result import TensionResult

_SAME_MODULUS = 0.05  # fraction within which a new E is taken to be the same material's


def _megapascals(values: Sequence[float]) -> str:
    return f"{fmean(values):.6g} MPa"


def _secant_serves(result: TensionResult) -> bool:
    if result.secant is None or result.plateau is not None:
        return False
    strength = result.yield_strength or result.secant.curve.sigma_07
    return result.secant.misfit <= POOR_FIT * strength


def _monotonic(
    results: Sequence[TensionResult], origin: str, warnings: list[str]
) -> dict[str, Any]:
    """The secant method's curve, as in AXIAL; the least-squares one where that fails."""
    secant = all(_secant_serves(one) for one in results)
    if not secant:
        warnings.append(
            "The card holds the least-squares curve, since the secant method's is missing or "
            "fits badly."
        )
    fits = [fit for one in results if (fit := one.secant if secant else one.least_squares)]
    section = {
        "source": f"{origin}, by {'the secant method' if secant else 'least squares'}",
        "sigma_07": _megapascals([fit.curve.sigma_07 for fit in fits]),
        "n": float(f"{fmean(fit.curve.n for fit in fits):.6g}"),
    }
    if limits := [one.proportional_limit for one in results if one.proportional_limit]:
        section["proportional_limit"] = _megapascals(limits)
    return section


def card_entries(
    results: Sequence[TensionResult], base: Material | None
) -> tuple[dict[str, Any], list[str]]:
    """The entries to write over `base`, from the mean of the tests, and warnings about them."""
    names = ", ".join(one.name for one in results)
    origin = f"Tension test {names}" if len(results) == 1 else f"Mean of the tension tests {names}"
    gauged = [one for one in results if one.elastic and not one.strain_from_crosshead]
    entries: dict[str, Any] = {}
    warnings, caveat = [], ""
    if moduli := [one.E for one in gauged if one.E]:
        entries["E"] = _megapascals(moduli)
    elif any(one.elastic for one in results):
        warnings.append("E and the curve come from the crosshead, so they were not saved.")
    if ratios := [v for one in gauged if (v := one.poisson) and POISSON[0] <= v <= POISSON[1]]:
        entries["poisson"] = round(fmean(ratios), 4)
    if yields := [one.yield_strength for one in results if one.yield_strength]:
        entries["yield"] = _megapascals(yields)
    highest = max(one.ultimate or 0.0 for one in results)
    if ultimates := [one.ultimate for one in results if one.ultimate and one.ultimate_reached]:
        entries["ultimate"] = _megapascals(ultimates)
    elif highest > ((base and base.ultimate) or 0.0):
        entries["ultimate"] = _megapascals([highest])
        caveat = " The ultimate is a lower bound: the test ended before its maximum load."
        warnings.append(
            "The card's ultimate is only the highest stress that the test reached. Put in the "
            "real one if you know it."
        )
    if not entries:
        raise InputError("this test gives nothing to put on a card. " + " ".join(warnings))
    source = f"{origin}: {', '.join(entries)}.{caveat}"
    if curved := [one for one in gauged if one.least_squares]:
        entries["monotonic"] = _monotonic(curved, origin, warnings)
    if base is not None:
        source += _carry_over(base, entries, moduli, warnings)
    return {"source": source, **entries}, warnings


def _carry_over(
    base: Material, entries: dict[str, Any], moduli: list[float], warnings: list[str]
) -> str:
    """Say what stays from the base card, in the card's source and in `warnings`."""
    held = base.model_dump(exclude_none=True, exclude={"name", "family", "source", "method"})
    kept = [key for key in held if key not in entries]
    values = [key for key in kept if not isinstance(held[key], dict)]
    sections = [f"[{key}]" for key in kept if key not in values]
    unmeasured = [key for key in ("E", "yield", "ultimate", "monotonic") if key in kept]
    if unmeasured:
        warnings.append(
            f"The test did not give these, so the card keeps them from {base.name}: "
            f"{', '.join(unmeasured)}."
        )
    if base.E and moduli and sections and abs(fmean(moduli) / base.E - 1) > _SAME_MODULUS:
        warnings.append(
            f"E differs by {100 * (fmean(moduli) / base.E - 1):+.1f} % from that of {base.name}, "
            f"whose {', '.join(sections)} the card keeps. Check that they suit this material."
        )
    said = f" Not measured, and kept from {base.name}: {', '.join(values + sections)}." * bool(kept)
    return said + (f" Source of that card: {base.source}" if values and base.source else "")
