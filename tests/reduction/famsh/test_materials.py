import pytest

from reduction.errors import InputError
from reduction.famsh.materials import find_entry
from reduction.fatigue.damage import assess_damage
from reduction.fatigue.options import DamageOptions
from reduction.history import History

KSI = 6.894757293168361
# DSTO-TR-2392, appendix D, with the first region of the life curve only.
EQUATIONS = """; a remark
>7075-T651 DEC.1979
10300 68 82.5 110 1.31575e-005 3.27
0.01103 0.3221 0 0
0.0588 0 0.7444 0 0 0
"""
TABLES = ">X made up\n10000 50 70 90\n{}\n2\n0.02 100\n0.002 1e6\n"


def material(tmp_path, text, name, file="flmat1.dat"):
    (tmp_path / file).write_text(text)
    return find_entry(tmp_path / file, name).material()


def test_the_equations_give_the_reports_own_tables(tmp_path):
    card = material(tmp_path, EQUATIONS, "7075-t651", "flmat2.dat")

    def reversed_at(strain):
        history = History.of([strain, -strain], "strain")
        return assess_damage(history, card, DamageOptions(mean_stress="none"))

    assert reversed_at(0.010935).peak_stress == pytest.approx(80.959 * KSI, rel=1e-4)  # appendix D
    assert reversed_at(0.0195759).passes == pytest.approx(92, rel=1e-3)  # Figure 16


@pytest.mark.parametrize(
    "curve",
    [
        "2 1000 1\n0.005 50\n0.02 60",
        "3 1 1\n0 0 0.005 50000, 0.02 60000",
        "2 1000 2\n0.01 100\n0.04 120",
        "2 1000 3\n1.0 100\n4.8 120",
    ],
)
def test_each_form_of_the_cyclic_table(tmp_path, curve):
    card = material(tmp_path, TABLES.format(curve), "X")
    assert card.cyclic.strain == pytest.approx([0.005, 0.02])
    assert card.cyclic.stress == pytest.approx([50 * KSI, 60 * KSI])
    assert (card.strain_life.cycles, card.strain_life.strain) == ((100, 1e6), (0.02, 0.002))
    assert card.fracture_strength == pytest.approx(90 * KSI)


def test_a_name_is_not_taken_for_its_variant_and_a_broken_neighbour_does_no_harm(tmp_path):
    text = ">X a variant\nbroken\n" + TABLES.format("2 1000 1\n0.005 50\n0.02 60")
    assert material(tmp_path, text, "X").name == "X"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TABLES.format("3 1000 1\n0.005 50\n0.02 60"), "line 3: NPTH promises 3 pairs, but 2"),
        (TABLES.format("2 1000 1\n0.005\n0.02 60"), "line 4: expected pairs"),
        (TABLES.format("2 1000\n0.005 50\n0.02 60"), r"line 3: expected 3 numbers \(NPTH"),
        (TABLES.format("2 100 1\n0.005 50\n0.02 60"), "line 3: .* FCTR is 1000"),
        (TABLES.format("2 1000 4\n0.005 50\n0.02 60"), "line 3: IM must be"),
        (TABLES.format("2 1000 1\n0.005 50\n0.02 40"), "line 1: cyclic: stress must not fall"),
        (">X\n10000 50 70 90\n", "line 2: the material ends here"),
        ("X\n", 'line 1: a FAMSH material starts with ">"'),
        (">X one\n>X two\n", "at lines 1 and 2"),
    ],
)
def test_a_fault_is_refused_with_its_line(tmp_path, text, message):
    with pytest.raises(InputError, match=f"flmat1.dat:? .*{message}"):
        material(tmp_path, text, "X")
