import pytest

from reduction.errors import InputError
from reduction.files.csv_writer import writing_csv
from reduction.files.output import HDF5_SIGNATURE, replacing
from reduction.materials.library import load_material, parse_card, save_card

CARD = 'name = "Stahl für Träger"\nE = "203000 N/mm²"  # measured\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_card_saved_by_notepad_loads(tmp_path, encoding):
    path = tmp_path / "card.toml"
    path.write_bytes(CARD.replace("\n", "\r\n").encode(encoding))
    material = load_material(path)
    assert (material.name, material.E) == ("Stahl für Träger", 203000)


def test_a_misspelt_key_is_named_with_its_mend():
    with pytest.raises(
        InputError, match="c.toml: monotonic.sigma07: unknown key. Did you mean sig"
    ):
        parse_card(CARD + '[monotonic]\nsigma07 = "600 MPa"\nn = 15', "c.toml")


def test_saving_a_card_keeps_the_comments_and_other_keys_of_its_base(tmp_path):
    (tmp_path / "base.toml").write_text(CARD, encoding="utf-8")
    entries = {"monotonic": {"sigma_07": "600 MPa", "n": 15}, "yield": "565 MPa"}
    saved = save_card(tmp_path / "new.toml", entries, tmp_path / "base.toml")
    assert (saved.E, saved.yield_strength, saved.monotonic.n) == (203000, 565, 15)
    assert "# measured" in (tmp_path / "new.toml").read_text(encoding="utf-8")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def rows():
        yield [1.0]
        raise InputError("line 2 is bad")

    (tmp_path / "out.csv").write_text("old")
    with pytest.raises(InputError, match="line 2"), writing_csv(tmp_path / "out.csv") as csv:
        csv.rows(rows())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.csv", "old")]


def test_neither_an_input_nor_a_log_is_overwritten(tmp_path):
    source, log = tmp_path / "in.csv", tmp_path / "test.h5"
    source.write_text("1")
    log.write_bytes(HDF5_SIGNATURE)
    with pytest.raises(InputError, match="also an input"), replacing(source, [source]):
        pass
    with pytest.raises(InputError, match="never overwritten"), replacing(log):
        pass


def test_text_in_a_csv_is_no_formula(tmp_path):
    with writing_csv(tmp_path / "out.csv") as csv:
        csv.header(["=cmd()"])
        csv.rows([["@x"], [-1.5]])
    assert (tmp_path / "out.csv").read_text() == "'=cmd()\n'@x\n-1.5\n"
