"""The reading, counting and tension functions raise InputError for bad input, and nothing else."""

import contextlib
import math

import numpy as np
import pytest

import reduction as api

BAD = [None, "x", b"3", -1, 0, 1e300, math.nan, True, 1j, [], ["a"], [[1, 2], [3]], {}, object()]
STRESS = np.linspace(0, 500, 40)


def calls(path):
    selection = dict.fromkeys(api.ReadOptions.__dataclass_fields__, ...)
    for read in (api.open_table, api.read_curve, lambda *given: api.read_history(*given).read()):
        yield lambda a, b, read=read: read(a, b), {"a": path, "b": api.ReadOptions()}
        yield lambda read=read, **keys: read(path, api.ReadOptions(**keys)), selection
    yield lambda **keys: api.History.of(**keys).read(), {"values": [0, 1], "kind": ...}
    yield lambda chunk, **keys: api.Counter(**keys).feed(chunk), {"chunk": [0, 1], "gate": ...}
    options = [
        "transverse",
        "elastic_limit",
        "elastic_start",
        "area",
        "crosshead",
        "material",
        "name",
    ]
    curve = {"strain": STRESS / 7e4 + 0.002 * (STRESS / 450) ** 20, "stress": STRESS}
    yield api.reduce_tension, curve | dict.fromkeys(options, ...)


def test_any_bad_argument_is_an_input_error(saved):
    for function, arguments in calls(saved("Stress (MPa),Strain (%)\n0,0\n70,0.1\n90,1\n")):
        good = {name: value for name, value in arguments.items() if value is not ...}
        function(**good)
        for name in arguments:
            for value in BAD:
                with contextlib.suppress(api.InputError):
                    function(**{**good, name: value})


@pytest.mark.parametrize("keys", [{"area": -5}, {"area": "20 mm^2"}, {"decimal": ","}])
def test_a_selection_is_checked_as_its_flags_are(keys):
    with pytest.raises(api.InputError, match=next(iter(keys))):
        api.ReadOptions(**keys)


@pytest.mark.parametrize(
    "misuse",
    [
        lambda table: table.pick(None),
        lambda table: api.ReadOptions(where=np.ones((2, 2))),
        lambda table: table.pick("1", "load"),
        lambda table: table.read(["1"]),
        lambda table: table.read(table.pick(1)),
        lambda table: api.open_table("a\0b"),
    ],
)
def test_a_table_checks_its_arguments(saved, misuse):
    table = api.open_table(saved("Load (N)\n1\n2\n"))
    with pytest.raises(api.InputError):
        misuse(table)
