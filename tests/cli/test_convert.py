import shutil

import pytest
from command_line import iipm
from model_files import EXAMPLES, FIXED_MPS, assert_same, parsed

from iipm_cli import read


def test_there_and_back(tmp_path):
    first = iipm("convert", EXAMPLES / "bakery.mps", tmp_path / "a.lp.gz")
    second = iipm("convert", tmp_path / "a.lp.gz", tmp_path / "b.mps")
    assert (first.returncode, second.returncode, first.stderr, second.stderr) == (0, 0, "", "")
    assert_same(read(tmp_path / "b.mps"), read(EXAMPLES / "bakery.mps"))


def test_as_a_filter_with_warnings_kept_apart():
    done = iipm("convert", "-", "-", "--to", "lp", input=FIXED_MPS)
    assert parsed(done.stdout).row_names == ("FIELD_1", "ORDERS", "MIX_é_lo", "MIX_é_up")
    assert "'FIELD 1' to 'FIELD_1'" in done.stderr and "split 1 ranged row" in done.stderr


@pytest.mark.parametrize(
    ("source", "target", "code", "message"),
    [
        ("m.lp", "out.txt", 2, "--to"),
        ("m.lp", "m.lp", 1, "would overwrite"),
        ("m.lp", "no/out.mps", 1, "create its folder"),
        ("missing.lp", "out.mps", 1, "missing.lp"),
    ],
)
def test_a_refusal_changes_nothing(tmp_path, source, target, code, message):
    shutil.copy(EXAMPLES / "diet.lp", tmp_path / "m.lp")
    done = iipm("convert", tmp_path / source, tmp_path / target)
    assert done.returncode == code and message in done.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [(EXAMPLES / "diet.lp").read_bytes()]
