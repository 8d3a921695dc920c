"""`verify` as a function."""

import dataclasses
import gzip
import json

import numpy as np
import pytest
from command_line import iipm

from iipm_cli import Model, ModelError, OptionError, solve
from iipm_cli.analysis.verification import verify

THIRD = Model([1], [[3]], row_upper=2, maximize=True)


def test_a_result_its_file_and_the_command_agree(tmp_path):
    model, file = tmp_path / "m.lp", tmp_path / "s.json"
    THIRD.write(model)
    iipm("solve", model, "--quiet", "--solution", file)
    found = verify(THIRD, solve(THIRD))
    assert found and (found.status, found.sense, found.exact) == ("optimal", "maximize", False)
    assert verify(THIRD, file) == found
    assert dataclasses.asdict(found) == json.loads(iipm("verify", model, file, "--json").stdout)
    (packed := tmp_path / "s.json.gz").write_bytes(gzip.compress(file.read_bytes()))
    assert verify(THIRD, str(packed)) == found


def test_only_fractions_pass_with_no_tolerance():
    assert not verify(THIRD, solve(THIRD), 0) and verify(THIRD, solve(THIRD, exact=True), 0).exact


def test_the_answer_to_another_model_is_not_verified():
    changed = verify(THIRD.replace(row_upper=1), solve(THIRD))
    assert (changed.verified, changed.violated, changed.violation) == (False, "row r0", pytest.approx(1))
    larger = verify(Model([1, 1]), solve(THIRD))
    assert not larger and larger.status is None and "another model" in larger.message


def test_wrong_arguments_are_named(tmp_path):
    with pytest.raises(OptionError, match="tolerance is 1"):
        verify(THIRD, solve(THIRD), 1)
    with pytest.raises(TypeError, match="needs a Model"):
        verify("m.lp", solve(THIRD))
    with pytest.raises(TypeError, match="needs a Result"):
        verify(THIRD, [1.0])


def test_a_file_over_the_cap_is_refused(tmp_path, monkeypatch):
    (file := tmp_path / "s.json").write_text(" " * 2000)
    monkeypatch.setenv("IIPM_MAX_FILE_BYTES", "1000")
    with pytest.raises(ModelError, match=r"s\.json.*IIPM_MAX_FILE_BYTES"):
        verify(THIRD, file)


@pytest.mark.parametrize("names", ["x{}", "x:{}"])
@pytest.mark.parametrize("old", ['"value": 0.0', '"x7": {"value": 0.0, "reduced_cost": 1.0}'])
def test_a_key_given_twice_is_found_in_a_long_section(tmp_path, names, old):
    model = Model(np.ones(200), col_names=["x7", *map(names.format, range(8, 207))])
    entries = {name: {"value": 0.0, "reduced_cost": 1.0} for name in model.col_names}
    text = json.dumps(
        {"format_version": 1, "status": "optimal", "objective": 0, "columns": entries, "rows": {}}
    )
    (file := tmp_path / "s.json").write_text(text)
    assert verify(model, file).exact
    # An escaped colon must not make up for the key that the parser drops.
    for mask in ("", "\\u003a", "\\u003A" * 3):
        file.write_text(text.replace(old, f"{old}, {old}", 1).replace("{", f'{{"note": "{mask}", ', 1))
        with pytest.raises(ModelError, match="given twice"):
            verify(model, file)


@pytest.mark.parametrize("options", [{}, {"exact": True}, {"then_tolerance": 0.1}], ids=str)
def test_a_later_objective_without_end_leaves_the_first_optimum_and_the_ray_to_check(tmp_path, options):
    model = Model([1, 0, 0], [[3, 0, 0]], row_upper=2, col_lower=[-np.inf, 0, 0], maximize=True)
    result = solve(model, then=[[0, 1, 0]], **options)
    found = verify(model, result)
    assert result.status == "unbounded" and found and found.status == "optimal"
    assert "stray_against_gain" in found.measures
    for forged in (
        {"certificate": np.array([-1.0, 1, 0]), "certificate_exact": None},
        {"certificate": np.array([0, 1.0, -1]), "certificate_exact": None},
        {"certificate": None},
        {"objectives": (1.0, np.inf)},
    ):
        assert not verify(model, dataclasses.replace(result, **forged))
