"""What a careful engineer would question in a tension result."""

from collections.abc import Iterator

from reduction.errors import named
from reduction.tension.modulus import ElasticFit
from reduction.tension.result import TensionResult

_METALS = (35_000.0, 450_000.0)  # MPa: from below magnesium's E to above tungsten's
_STRONGEST = 5_000.0  # MPa
_HIGH_START, _EARLY_BEND = 0.13, 0.75  # of the yield strength
POISSON = (0.1, 0.5)
POOR_FIT = 0.05  # a misfit, over the yield strength


def warnings_about(result: TensionResult) -> Iterator[str]:
    if not result.ultimate_reached:
        yield (
            "The record ends before the load passes a maximum. Unless the specimen broke at the "
            "highest load, the ultimate is higher than this."
        )
    if result.ultimate is not None and result.ultimate > _STRONGEST:
        yield "No structural metal is this strong. Check the area and the unit of the load."
    if result.elastic is not None:
        yield from _elastic(result, result.elastic)
        yield from _plastic(result)


def _elastic(result: TensionResult, fit: ElasticFit) -> Iterator[str]:
    if result.strain_from_crosshead:
        yield (
            "The strain comes from the crosshead, so it includes the stretch of the frame and "
            "grips: E is too low, and n, beta and the elongations are not the material's."
        )
    elif not _METALS[0] <= fit.E <= _METALS[1]:
        yield (
            "E is implausible for a structural metal. Check the area, the gauge length and the "
            "units, and that the strain is not the crosshead's."
        )
    elif (card := result.material) and card.E and abs(fit.E / card.E - 1) > 0.15:
        yield (
            f"E is {100 * (fit.E / card.E - 1):+.0f} % from that of {card.name}. Check the area, "
            "the gauge length and the material."
        )
    if abs(fit.bend) > 0.02:
        yield (
            f"The curve has no straight part: its slope changes by {100 * abs(fit.bend):.0f} % "
            "within the fitted range, so E depends on that range. Look at the plot, and set it "
            f"with {named('elastic_start')} and {named('elastic_limit')}."
        )
    elif fit.uncertainty > 0.01 * fit.E:
        yield (
            f"E is uncertain by {100 * fit.uncertainty / fit.E:.1f} %: the readings scatter about "
            "the line. Look at the plot."
        )
    proof, straight = result.yield_strength, result.proportional_limit
    if proof and straight and fit.low > _HIGH_START * proof and straight < _EARLY_BEND * proof:
        yield (
            f"The fit starts at {100 * fit.low / proof:.0f} % of the yield strength, above a toe "
            "or a preload, and this metal softens early: E may be several per cent low."
        )
    if fit.points < 5:
        yield f"E rests on {fit.points} points. Record more of the elastic range."
    if fit.poisson is not None and not POISSON[0] <= fit.poisson <= POISSON[1]:
        yield (
            f"A Poisson's ratio of {fit.poisson:.3g} is implausible. Check the transverse gauge's "
            "sign and scale."
        )


def _plastic(result: TensionResult) -> Iterator[str]:
    if result.yield_strength is None:
        yield "The curve never reaches the 0.2 % offset line, so there is no yield strength."
    if result.sigma_07 is None:
        yield "The curve never reaches the 0.7 E secant, so the secant method gives no n or beta."
    elif result.secant is None:
        yield (
            "The stress does not rise from the 0.85 E secant to the 0.7 E secant, so the secant "
            "method gives no n or beta."
        )
    if result.plateau:
        yield "The curve has a yield plateau, which a Ramberg-Osgood curve fits badly."
    elif result.secant and result.least_squares and result.yield_strength:
        secant, best = (
            fit.misfit / result.yield_strength for fit in (result.secant, result.least_squares)
        )
        if secant > POOR_FIT:
            yield (
                f"The secant method's curve misses the readings by {100 * secant:.0f} % of the "
                f"yield strength; the least-squares one by {100 * best:.1f} %."
            )
