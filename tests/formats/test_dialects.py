"""Files as other tools, keyboards and languages write them."""

import pickle
from decimal import Decimal
from math import inf

import pytest
from model_files import assert_same, loaded, parsed

from iipm_cli import ModelError

LP = "max\n gain: 3 {0} + 2 y\nst\n a: y + {0}\n <= 4\nbounds\n {0} <= 3\nend\n"
MPS = (
    "ROWS\n N  gain\n L  a\nCOLUMNS\n    {0}  gain  3  a  1\n    y  gain  2  a  1\nRHS\n    b  a  4\nENDATA\n"
)


@pytest.mark.parametrize("text", [LP, MPS], ids=["lp", "mps"])
@pytest.mark.parametrize(
    "name", ["brown\u00a0rice", "a\u00a0b", "東\u3000京", "field_m²", "beam_2×4", "kW·h", "ÄÖÜ", "Жук"]
)
def test_a_name_is_read_whole(text, name):
    model = parsed(text.format(name))
    assert (model.col_names, model.c.tolist(), model.A.toarray().tolist()) == ((name, "y"), [3, 2], [[1, 1]])


CODE_PAGES = {
    "cp932": ("生産計画の予定を表す、日本語のモデルです", "予定表", "表", "ソース", "能力ー"),
    "cp950": ("這是一個關於生產計畫的模型，說明如下", "成功", "許可", "功"),
    "gbk": ("这是一个关于生产计划的模型，说明如下", "产量", "电力運"),
    "cp1252": ("Modèle de la production d'été, coûts à vérifier", "Größe", "PRODUÇÃO", "dose_µg", "cost_€"),
}


@pytest.mark.parametrize("text", [LP, MPS], ids=["lp", "mps"])
@pytest.mark.parametrize(
    ("name", "encoding"), [(name, encoding) for encoding, (_, *names) in CODE_PAGES.items() for name in names]
)
def test_a_code_page_is_told_from_a_sentence_and_a_doubt_is_named(text, name, encoding):
    sentence = ("\\ " if text is LP else "* ") + CODE_PAGES[encoding][0] + "\n"
    model, (warning,) = loaded((sentence + text.format(name)).encode(encoding))
    assert model.col_names == (name, "y") and "it is not Unicode, and is read as" in warning
    try:
        bare, (warning,) = loaded(text.format(name).encode(encoding))
    except ModelError as error:
        assert "save the file as UTF-8" in str(error)
    else:
        assert_same(bare, model, names=False)


def test_a_no_break_space_in_a_fixed_name_is_kept():
    assert parsed("ROWS\n N  c\nCOLUMNS\n    a\u00a0b       c         1\nENDATA\n").col_names == ("a\u00a0b",)


def test_a_backslash_that_may_be_half_of_a_letter_is_refused():
    assert parsed("min\n café\\ + y\nst\nend\n").col_names == ("café",)
    with pytest.raises(ModelError, match=r"^f:2: the encoding is unclear"):
        loaded(f"min\n café\\ + y\nst\nend\n\\ {CODE_PAGES['cp1252'][0]}".encode("cp1252"))


GUROBI = """\\ LP format - for model browsing. Use MPS format to capture full model detail.
Minimize
  - 2 {0} + y
Subject To
 {0}r: {0} - y <= -9
 R1: - {0} + 2 y >= -1e+06
Bounds
 -infinity <= {0} <= 4
End
"""


@pytest.mark.parametrize(
    "name", ["wind-on", "a+b", "2030_s", "1e5x", "a*b", "a<b", "a=b", "-neg", ".5x", "a/2"]
)
def test_only_blanks_end_a_name_in_gurobis_files(name):
    model, plain = parsed(GUROBI.format(name)), parsed(GUROBI.format("x").partition("\n")[2])
    assert_same(model, plain, names=False)
    assert (model.col_names, model.row_names) == ((name, "y"), (f"{name}r", "R1"))


@pytest.mark.parametrize("terms", ["x+y", "3x", "-y", "x/2"])
def test_terms_that_are_typed_into_such_a_file_without_blanks_warn(terms):
    _, (warning,) = loaded(GUROBI.format("x").replace("Bounds", f" more: {terms} <= 1\nBounds"))
    assert warning.startswith(f"f:7: '{terms}' is read as one name, as by Gurobi")


@pytest.mark.parametrize(
    ("tail", "feature"),
    [("Generals\n y\nSemi-continuous\n x\n", "semi-"), (" i: y = 1 -> x <= 2\n", "indicator")],
)
def test_what_is_not_linear_in_such_a_file_is_refused(tail, feature):
    with pytest.raises(ModelError, match=feature):
        loaded(GUROBI.format("x").replace("Bounds", tail + "Bounds"))


@pytest.mark.parametrize(
    ("sense", "rhs", "constant"), [("", 100, 100), ("", -100, -100), ("OBJSENSE\n MAX\n", -100, 100)]
)
def test_the_constant_of_lp_solve_has_the_sign_that_it_had_in_the_model(sense, rhs, constant):
    text = f"*<meta creator='lp_solve v5.5'>\nNAME\n{sense}" + MPS.format("x")
    model, (warning,) = loaded(text.replace("b  a  4", f"b  gain  {rhs}"))
    assert model.offset == constant and "lp_solve" in warning


@pytest.mark.parametrize(
    ("text", "line"),
    [
        *[(LP, line) for line in ("b: y <= 5", "y >= -inf", "4 >= y", "y free", "General", "  <= .5")],
        *[(MPS, line) for line in ("BOUNDS", " L  b", "    z  a  1", "    a  1", " UP B y 1", " FR B y")],
    ],
)
def test_nothing_that_would_change_the_model_may_follow_its_end(text, line):
    text = text.format("x") + "Some notes\n"
    with pytest.raises(ModelError, match=f"^f:{text.count(chr(10)) + 1}: .* follows (End|ENDATA)"):
        loaded(f"{text}{line}\n")


@pytest.mark.parametrize("term", ["y/2", "y/1e3", "y/ 2"])
def test_a_variable_cannot_be_divided(term):
    with pytest.raises(ModelError, match=r"^f:4: "):
        loaded(f"min\n y\nst\n {term} >= 1\nend\n")


def test_set_names_that_differ_in_case_are_one_set():
    text = MPS.format("x").replace("ENDATA", "BOUNDS\n UP Bnd x 2\n UP BND y 3\nENDATA")
    assert parsed(text).col_upper.tolist() == [2, 3]


@pytest.mark.parametrize("blank", "\u00a0\u2009\u3000")
def test_a_wide_blank_between_words_is_a_blank(blank):
    for text in LP.format("x"), MPS.format("x"):
        assert_same(parsed(text.replace("3 ", f"3{blank}", 1)), parsed(text))
        assert_same(parsed(text.replace(" ", blank)), parsed(text))


@pytest.mark.parametrize(
    ("terms", "advice"),
    [
        *[(terms, "full width") for terms in ("x＋y", "x － y", "b：x", "２x")],
        *[(terms, "quadratic") for terms in ("x²", "x1² + y", "flow² + flow")],
        *[(terms, "plain signs") for terms in ("2×x", "x×y", "flow×2 + flow")],
    ],
)
def test_a_typed_sign_never_makes_a_new_variable(terms, advice):
    with pytest.raises(ModelError, match=f"^f:4: .*{advice}"):
        loaded(f"min\n y\nst\n {terms} >= 1\nend\n")


def test_a_column_may_be_named_in_bounds_alone():
    model, (warning,) = loaded(
        MPS.format("x").replace("ENDATA", "BOUNDS\n UP B spare 2\n LO B spare 1\nENDATA")
    )
    assert (model.col_names[2], model.col_lower[2], model.col_upper[2], model.nonzeros) == ("spare", 1, 2, 2)
    assert warning.startswith("f:10: column 'spare' is not in COLUMNS")


def test_free_keeps_an_upper_bound():
    model, (warning,) = loaded(LP.format("x").replace("end", " x Free\nend"))
    assert (model.col_lower[0], model.col_upper[0]) == (-inf, 3) and "keeps its upper bound" in warning


def test_the_sense_and_the_objective_may_be_in_comments():
    text = MPS.format("x").replace(" N  gain", " N  other\n N  gain")
    model, warnings = loaded(f"* OBJNAME gain\n* OBJSENSE max\n{text}")
    assert (model.maximize, model.c.tolist(), len(warnings)) == (True, [3, 2], 2)
    overruled = parsed(f"* OBJNAME gain\n* OBJSENSE max\nOBJSENSE MIN\nOBJNAME other\n{text}")
    assert (overruled.maximize, overruled.c.tolist()) == (False, [0, 0])
    assert not parsed(f"* OBJSENSE max is not meant\n{text}").maximize


def test_the_constant_may_be_in_a_comment():
    model, (warning,) = loaded(LP.format("x").replace("st\n", "\\* constant term = -1.5e+03 *\\\n\nst\n"))
    assert model.offset == -1500 and warning.startswith("f:3: the constant -1500")


def test_the_first_row_may_be_empty_and_unnamed():
    model = parsed("min\n x\nst\n >= -1\n x >= 3\nend\n")
    assert (model.row_lower.tolist(), model.A.toarray().tolist()) == ([-1, 3], [[0], [1]])


def test_a_right_hand_side_may_be_repeated():
    assert parsed(MPS.format("x").replace("b  a  4", "b  a  4  a  4")).row_upper.tolist() == [4]


LONG = "0.33333333333333333333"
WHOLE = "9007199254740993"


@pytest.mark.parametrize(
    "text",
    [
        f"min\n y - {LONG} x + {WHOLE}\nst\n y + {LONG}x = - {WHOLE}\n"
        f"bounds\n -{LONG} <= x <= {WHOLE}\nend\n",
        f"ROWS\n N c\n E r\nCOLUMNS\n y c 1 r 1\n x c -{LONG} r {LONG}\nRHS\n b c -{WHOLE} r -{WHOLE}\n"
        f"BOUNDS\n LO b x -{LONG}\n UP b x {WHOLE}D0\nENDATA\n",
    ],
    ids=["lp", "mps"],
)
def test_long_numbers_keep_their_digits_but_not_in_a_copy(text):
    model, third, whole = loaded(text)[0], Decimal(LONG), Decimal(WHOLE)
    assert model._rounded == {}
    assert model._digits() == {
        **{"c": {1: -third}, "offset": {0: whole}, "data": {1: third}},
        **{
            "row_lower": {0: -whole},
            "row_upper": {0: -whole},
            "col_lower": {1: -third},
            "col_upper": {1: whole},
        },
    }
    for copy in model.replace(name="copy"), pickle.loads(pickle.dumps(model)):
        assert (copy._digits(), copy._rounded) == ({}, {"the file": f"{LONG} became 0.3333333333333333"})


@pytest.mark.parametrize(
    ("text", "is_rounded"),
    [
        (
            "min\n 0.10000000000000001 x + 1.500000000000000000000 y + 1.2345678901234567e+19 z\nst\nend\n",
            False,
        ),
        (f"min\n x\nst\nbounds\n x <= {WHOLE}\n x <= 2\nend\n", False),
        (f"min\n x + {LONG} x\nst\nend\n", True),
        (f"ROWS\n N c\n G r\nCOLUMNS\n x r 1\nRHS\n b r {WHOLE}\nRANGES\n b r 0.1\nENDATA\n", True),
    ],
)
def test_a_printed_double_is_no_long_number_and_a_sum_admits_its_rounding(text, is_rounded):
    model = loaded(text)[0]
    assert (model._digits(), bool(model._rounded)) == ({}, is_rounded)
