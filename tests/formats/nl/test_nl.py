import re
from math import inf
from pathlib import Path

import numpy as np
import pytest
from model_files import assert_same, loaded
from nl_files import RECORDS, as_binary, as_text

from iipm_cli import Model, ModelError, ModelWarning, read

TEXT = as_text(RECORDS)
FORMS = {"text": TEXT, "little": as_binary(RECORDS, "<"), "big": as_binary(RECORDS, ">")}
EXPECTED = Model(
    [5, 2, 1],
    [[1, 1, 0], [1, -1, 0], [0, -1, 1], [0, 0, 6]],
    [-inf, -1, 0, -inf],
    [6, 2.5, 0, inf],
    [0, -1, -inf],
    [4, inf, inf],
    offset=7,
    maximize=True,
    integer=[False, False, True],
)


@pytest.mark.parametrize(
    "data", [*FORMS.values(), TEXT.replace(b"\n", b"\t# a remark\r\n") + b"\n"], ids=[*FORMS, "DOS"]
)
def test_every_form_gives_the_same_model(data):
    model, warnings = loaded(data)
    assert_same(model, EXPECTED)
    assert (model.offset, model.maximize) == (7, True)
    assert warnings == ["f: only the first of 2 objectives is used; drop the others"]


@pytest.mark.parametrize("form", FORMS)
def test_no_cut_file_is_taken_for_a_whole_one(form):
    """Only a text whose last number is cut can still be read, and that warns."""
    last_number = len(FORMS[form]) - len(b"1.0\n") * (form == "text")
    for size in range(len(FORMS[form])):
        if size <= last_number:
            with pytest.raises(ModelError):
                loaded(FORMS[form][:size], format="nl")
        else:
            model, warnings = loaded(FORMS[form][:size])
            assert_same(model, EXPECTED)
            assert warnings[-1].startswith("f:61: the last line has no line end")


def test_an_objective_that_jump_counts_as_nonlinear_is_judged_by_its_segment():
    text = TEXT.replace(b" 0 0\n", b" 0 1\n", 1)
    assert_same(loaded(text)[0], EXPECTED)
    with pytest.raises(ModelError, match="nonlinear terms"):
        loaded(text.replace(b"n7.0", b"o2"))


def test_names_come_from_the_files_beside_it_unless_those_do_not_fit(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.nl").write_bytes(TEXT)
    Path("m.row").write_text("a['New York']\nb\nc\nd\ngain\nloss\n")
    Path("m.col").write_text("x\nx\nz\n")
    with pytest.warns(ModelWarning) as caught:
        model = read("m.nl")
    assert (model.row_names[0], model.objective_name, model.col_names[0]) == ("a['New York']", "gain", "x0")
    assert "m.col: ignored, as it does not hold 3 different names" in str(caught[1].message)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (" 0 0\n 0 0\n 0 0 0\n", " 1 0\n 0 0\n 2 0 0\n", "3: nonlinear terms are not supported"),
        (" 0 0\n 0 0\n 0 0 0\n", " 0 0 1 0 0 0\n 0 0\n 0 0 0\n", "3: complementarity constraints are not"),
        (" 3 4 2 1 1", " 3 4 2 1 1 1", "2: logical constraints are not"),
        ("C1\nn0.0", "C1\no2", "19: nonlinear terms are not"),
        ("4 0.0", "5 1 1", "35: complementarity constraints are not"),
        ("block", "sosno", "14: special ordered sets (SOS)"),
        (" 3 4 2", " 3000000000 4 2", "2: the file is too short for the 3,000,000,000 columns"),
        (" 8 4\n", " 999999 4\n", "8: the file is too short for the 999,999 nonzeros"),
        (" 8 4\n", " 7 4\n", "53: there are more entries than the header announces"),
        (" 8 4\n", " eight 4\n", "8: cannot read 'eight 4' in the header"),
        ("J2 2\n1", "J2 2\n3", "45: there is no column 3"),
        ("J2 2\n1", "J2 2\n2", "46: column 2 comes twice"),
        ("J1 2", "J0 2", "50: this segment comes twice"),
        ("2 6.0", "2 inf", "55: a coefficient is infinite"),
        ("2 6.0", "2 six", "55: 'six' is not a number"),
        ("k2", "q2", "41: 'q' starts no segment"),
    ],
)
def test_what_is_malformed_or_not_linear_is_refused(old, new, message):
    with pytest.raises(ModelError, match=f"^f:{re.escape(message)}"):
        loaded(TEXT.replace(old.encode(), new.encode()))


def test_a_binary_file_is_refused_at_a_byte():
    records = [("", 2, np.nan) if record == ("", 2, 6.0) else record for record in RECORDS]
    with pytest.raises(ModelError, match=r"^f: at byte \d+, a number is NaN"):
        loaded(as_binary(records, "<"))
