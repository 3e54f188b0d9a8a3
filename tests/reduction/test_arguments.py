"""The public API raises InputError for bad input, and nothing else."""

import contextlib
import math

import numpy as np
import pytest

import reduction as api
from reduction import InputError

CARD = api.load_material("7075-T6")
STRESSES = api.History.of([0.0, 300.0], "stress")
GROWTH = api.GrowthOptions(a0=2.0, max_cycles=10)
GAUGES = api.GaugeHistory.of([0, 2e-3], [0, 1e-3], [0, -5e-4], api.Rosette())
LIVES = [1e2, 1e3, 1e4, 1e5]
BAD = [
    None, "text", "3 mm", b"3", -1, 0, 1e300, math.nan, -math.inf, True, 1j, [], ["a", "b", "c"],
    [1.0, None, 2.0, 3.0], [[1, 2], [3]], np.ones((2, 2)), {"a": 1}, object(),
]  # fmt: skip


def every_field(kind, **given):
    return kind, {**dict.fromkeys(kind.__dataclass_fields__, ...), **given}


# Each function with arguments that it takes; ... leaves one to its default.
CALLS = {
    "assess_damage": (
        api.assess_damage,
        {"history": STRESSES, "material": CARD, "options": ..., "progress": ...},
    ),
    "cycle_table": (api.cycle_table, {"history": STRESSES, "material": CARD, "options": ...}),
    "make_reducer": (
        api.make_reducer,
        {"kind": "stress", "material": CARD, "options": ..., "keep": ...},
    ),
    "feed": (lambda chunk: api.make_reducer("stress", CARD).feed(chunk), {"chunk": [0, 1]}),
    "DamageOptions": (
        lambda **keys: api.assess_damage(STRESSES, CARD, api.DamageOptions(**keys)).to_json(),
        every_field(api.DamageOptions)[1],
    ),
    "GrowthOptions": (
        lambda **keys: api.grow_crack(STRESSES, CARD, api.GrowthOptions(**keys)).to_json(),
        every_field(api.GrowthOptions, a0=2.0, max_cycles=10)[1],
    ),
    "CrackGeometry": every_field(api.CrackGeometry, name="centre", width=100.0),
    "beta table": (api.CrackGeometry, {"name": "table", "beta_table": ((1, 1), (5, 2))}),
    "grow_crack": (api.grow_crack, {"history": STRESSES, "material": CARD, "options": GROWTH}),
    "total_life": (
        api.total_life,
        {
            "history": STRESSES,
            "material": CARD,
            "options": GROWTH,
            "notch": api.DamageOptions(kt=1),
        },
    ),
    "fit_stress_life": (
        api.fit_stress_life,
        {"stress": [500, 400, 300, 200], "cycles": LIVES}
        | dict.fromkeys(["runout", "endurance", "survival", "confidence", "r_ratio", "name"], ...),
    ),
    "fit_strain_life": (
        api.fit_strain_life,
        {"strain": [0.02, 0.01, 0.005, 0.003], "cycles": LIVES, "stress": [600, 500, 400, 300]}
        | {"modulus": 2e5, "plastic_strain": ..., "runout": ..., "regress": ...}
        | dict.fromkeys(["min_plastic_strain", "plet", "elet"], ...),
    ),
    "estimate_fatigue": (
        api.estimate_fatigue,
        {"ultimate": 600, "family": "steel", "rule": ..., "modulus": ..., "reduction_of_area": ...},
    ),
    "load_material": (api.load_material, {"name": "4340", "folder": ...}),
    "Material": (api.Material, {"name": "x", "E": ..., "cyclic": ..., "method": ..., "other": ...}),
    "parse_quantity": (api.parse_quantity, {"text": "3 mm", "kind": "length"}),
    "Rosette": every_field(api.Rosette),
    "principal": (api.Rosette().principal, {"a": [0, 1e-3], "b": [0, 1e-3], "c": [0, 2e-3]}),
    "virtual_gauge": (
        api.virtual_gauge,
        {"exx": [0, 1e-3], "eyy": 0, "gxy": 0, "angle_deg": 30, "transverse_sensitivity": ...},
    ),
    "GaugeHistory": (api.GaugeHistory.of, {"a": 0, "b": 0, "c": 0, "rosette": api.Rosette()}),
    "assess_gauges": (
        api.assess_gauges,
        {"history": GAUGES, "material": CARD, "options": ..., "criterion": ..., "planes": 6},
    ),
    "History": (
        lambda **keys: api.assess_damage(api.History.of(**keys), CARD),
        {"values": [0, 300], "kind": "stress"},
    ),
    "count_cycles": (api.count_cycles, {"history": [0, 1], "repeat": ..., "gate": ...}),
}


@pytest.mark.parametrize(("function", "arguments"), CALLS.values(), ids=CALLS)
def test_any_bad_argument_is_an_input_error(function, arguments):
    good = {name: value for name, value in arguments.items() if value is not ...}
    function(**good)
    other_errors = []
    for name in arguments:
        for value in BAD:
            try:
                with contextlib.suppress(InputError):
                    function(**{**good, name: value})
            except Exception as error:
                other_errors.append(f"{name}={value!r}: {error!r}")
    assert other_errors == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: api.assess_damage([0, 300], CARD), r"history must be a History \(from History.of"),
        (lambda: api.assess_damage(STRESSES, "7075-T6"), "load_material"),
        (lambda: api.DamageOptions(area="460 mm^2"), "area must be a number.*parse_quantity"),
        (lambda: api.DamageOptions(one_pass="no"), "True or False"),
        (lambda: api.GrowthOptions(a0=1.0, units="metric"), "one of si, us"),
        (lambda: api.fit_strain_life([0.01] * 4, LIVES, regress="Life"), "one of life, strain"),
        (lambda: api.Material(name="x", E=70000), "E: .* has no unit"),
        (lambda: api.History.of([0, 1], "pressure"), "stress"),
    ],
)
def test_the_message_names_the_argument_and_the_mend(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_numpy_scalars_and_whole_numbers_are_numbers():
    options = api.DamageOptions(kt=np.float32(1.25), hours=np.array(2), one_pass=np.True_)
    plain = api.DamageOptions(kt=1.25, hours=2.0, one_pass=True)
    assert api.assess_damage(STRESSES, CARD, options).hours == pytest.approx(
        api.assess_damage(STRESSES, CARD, plain).hours
    )


def test_a_kind_of_history_is_never_mistaken_for_stress():
    strains = [0.005, -0.005]
    expected = api.assess_damage(api.History.of(strains, "strain"), CARD).passes
    assert api.assess_damage(api.History.of(strains, "Strain"), CARD).passes == expected < 1e5
    with pytest.raises(InputError, match="cross-section"):
        api.assess_damage(api.History.of([0, 300], "load"), CARD)
