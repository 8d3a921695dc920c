from math import inf

import pytest
from model_files import LP, assert_same, loaded, parsed

from iipm_cli import ModelError


def lp(objective="x + y", rows="r: x + y >= 1", tail=""):
    """The objective is line 2, and the rows start at line 4."""
    return f"Minimize\n {objective}\nSubject To\n {rows}\n{tail}End\n"


def test_repeated_terms_add_up_as_decimals():
    model = parsed(lp("0.1 x + 0.2 x + 1.1 + 2.2", "r: 0.1 x + 0.2 x - 0.3 x + 0.7 y + 0.1 y >= 1"))
    assert (model.c[0], model.offset, model.A.toarray().tolist()) == (0.3, 3.3, [[0, 0.8]])


def test_every_form_together():
    model = parsed(LP)
    assert (model.name, model.objective_name, model.maximize, model.offset) == ("every form", "gain", True, 4)
    assert model.col_names == ("x", "y[1,-a]", "z", "é") and model.c.tolist() == [4, 25, 1, -0.5]
    assert model.row_names == ("c1", "c2", "end", "c4", "5", "c6")
    rows = [[1, 1, -2, 0], [1, 0, 0, -1], [0, 0, 1, 0], [0, 0, 0, 0], [1, 0, 1, 0], [1, 0, 1, 0]]
    assert model.A.toarray().tolist() == rows
    assert model.row_lower.tolist() == [-inf, -3, -inf, -1, 4, -inf]
    assert model.row_upper.tolist() == [10, inf, 2, inf, 4, inf]
    assert (model.col_lower.tolist(), model.col_upper.tolist()) == ([-inf, 1, -inf, 0], [4, 1, inf, 1])
    assert model.integer.tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    "words",
    [
        ("min", "st", "bound", "gen", "bin"),
        ("MINIMUM", "S.T.", "BOUNDS", "GENERAL", "BINARY"),
        ("Minimise", "such \t that", "Bounds", "Integers", "Binaries"),
        ("min:", "Subject To:", "bounds", "integer", "bin"),
    ],
)
@pytest.mark.parametrize("gap", ["\n", " "])
def test_keyword_spellings_on_their_own_lines_or_not(words, gap):
    text = "{}|x + y|{}|r: x + y >= 1|{}|-1 <= x <= 4|{}|x|{}|y|end".format(*words).replace("|", gap)
    assert_same(parsed(text), parsed(lp(tail="Bounds\n -1 <= x <= 4\n y <= 1\nGenerals\n x y\n")))


@pytest.mark.parametrize(
    ("objective", "costs", "offset"),
    [
        ("3x1+2e1x+.5e+1e-2E", {"x1": 3, "x": 20, "e": 5, "E": -2}, 0),
        ("2d1 + 2e+x", {"d1": 2, "e": 2, "x": 1}, 0),
        ("5 + x - 2 + 3 x\n + 0.5", {"x": 4}, 3.5),
        ("x - x + - 2\n y", {"x": 0, "y": -2}, 0),
        ("inflow + nano + endive + st + 2 bin", {"inflow": 1, "nano": 1, "endive": 1, "st": 1, "bin": 2}, 0),
        ("gen + x", {"gen": 1, "x": 1}, 0),
        ("a(1,b) + c[x:y][2] + d.e#3", {"a(1,b)": 1, "c[x:y][2]": 1, "d.e#3": 1}, 0),
        ("x(a-b)#1 - y((1)+2)", {"x(a-b)#1": 1, "y((1)+2)": -1}, 0),
        ("max: x", {"x": 1}, 0),
        ("obj:", {}, 0),
        ("", {}, 0),
        ("-7", {}, -7),
    ],
)
def test_objectives(objective, costs, offset):
    model = parsed(lp(objective, rows=""))
    assert (dict(zip(model.col_names, model.c, strict=True)), model.offset) == (costs, offset)


@pytest.mark.parametrize(
    ("row", "entries", "lower", "upper"),
    [
        *((f"x {relation} 2", [1, 0], -inf, 2) for relation in ("<=", "=<", "<")),
        *((f"x {relation} 2", [1, 0], 2, inf) for relation in (">=", "=>", ">")),
        ("x==-2", [1, 0], -2, -2),
        ("x<-2", [1, 0], -inf, -2),
        ("9 >= x + y >= 4", [1, 1], 4, 9),
        ("-inf <= -2 y <= +1e20", [0, -2], -inf, inf),
        ("5 <= y <= 1", [0, 1], 5, 1),
        ("3 = x", [1, 0], 3, 3),
        ("y + 2 x + 3 y - 2 x\n>=\n1", [0, 4], 1, inf),
        ("0 <= 2\n x <= 5", [2, 0], 0, 5),
        ("0 >= -3", [0, 0], -3, inf),
        ("bounds : x = 1", [1, 0], 1, 1),
        ("a-b: x = 1", [1, 0], 1, 1),
    ],
)
def test_rows(row, entries, lower, upper):
    model = parsed(lp(rows=row))
    assert model.A.toarray().tolist() == [entries] and model.A.data.all()
    assert (model.row_lower[0], model.row_upper[0]) == (lower, upper)


def test_default_row_names_keep_clear_of_given_ones():
    assert parsed(lp(rows="x >= 1\n c1: y >= 1 c1_: y <= 4\n x <= 9")).row_names == (
        "c1__",
        "c1",
        "c1_",
        "c4",
    )


@pytest.mark.parametrize(
    ("line", "lower", "upper"),
    [
        ("x FREE", -inf, inf),
        ("x = -2", -2, -2),
        ("3 >= x", 0, 3),
        ("-3 <= x", -3, inf),
        ("5 >= x >= 1", 1, 5),
        ("x >= -Infinity x <= -1", -inf, -1),
        ("-1e30 <= x <= 1e19", -inf, 1e19),
        ("2 <= x <= 1", 2, 1),
        ("x = 1\nBinary\n x", 1, 1),
    ],
)
def test_bounds(line, lower, upper):
    model = parsed(lp(tail=f"Bounds\n {line}\n"))
    assert (model.col_lower[0], model.col_upper[0]) == (lower, upper)


@pytest.mark.parametrize("name", ["end", "bin", "gen", "bounds", "st", "free", "sos", "max", "subject"])
def test_a_variable_may_be_called_like_a_keyword(name):
    text = lp("x + NAME", "NAME - x >= 1\n NAME <= 7", "Bounds\n NAME free\n NAME <= 5\nGenerals\n NAME x\n")
    assert_same(parsed(text.replace("NAME", name)), parsed(text), names=False)


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (lp(tail="Bounds\n x <= -1\n"), "f:6: 'x' has a negative upper bound but keeps the lower bound 0"),
        (lp(tail="Bounds\n X <= 1\n"), "f:6: 'X' is in neither the objective nor a row"),
        (lp(tail="Bounds\n x >= 1\n x >= 2\n"), "f:7: column 'x' gets a second lower bound"),
        (lp("x(a - y"), "f:2: 'x(a' is read as a whole name"),
        (lp("x + z/2"), "f:2: 'z/2' is read as one name"),
        (lp("x + bin", tail="gen\n x\nbin\n y\n"), "f:7: 'bin' is read as the variable"),
        (lp() + "Written by me, in 2020\n=====\nEnd\n", "f:6: text after End"),
    ],
)
def test_what_is_ambiguous_warns(text, warning):
    (given,) = loaded(text)[1]
    assert given.startswith(warning)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp(rows="x + 5 >= 2"), "f:4: the number '5' has no variable"),
        (lp(rows="x >= y"), "f:4: unexpected 'y'"),
        (lp(rows="x >= 2 y\n - x <= 3"), "f:4: unexpected 'y'"),
        (lp(rows="x >= 1 + 2\n y <= 3"), r"f:4: unexpected '\+'"),
        (lp(rows="x y >= 1"), "f:4: unexpected 'y'"),
        (lp(rows="x + y\n s: x >= 1"), "f:5: unexpected 's'"),
        (lp(rows="1 <= x >= 0"), "f:4: these two relations make no range"),
        (lp(rows="x >= nan"), "f:4: unexpected 'nan'"),
        (lp(rows="r: x >= 1\n r: y >= 1"), "f:5: row 'r' is declared twice"),
        (lp(rows="1e308 x + 1e308 x >= 1"), "f:4: the coefficient of 'x' is infinite"),
        (lp("x + 1e999"), "f:2: .* constant is infinite"),
        (lp("x +"), "f:3: unexpected 'Subject'"),
        (lp("x + nan"), "f:2: 'nan' cannot be a variable"),
        (lp("1,5x"), "f:2: .* decimal point"),
        (lp("1.5.2 x"), "f:2: unexpected '.2'"),
        (lp("1/2x"), "f:2: .* fraction"),
        (lp("2 (x + y)"), "f:2: .* parentheses"),
        (lp("−x + y"), "f:2: .* plain signs"),
        ("max: 3x + 2y;\nc1: x <= 4;\n", "f:1: .*lp_solve"),
        ("/* plan */\nmax: 3x;\n", "f:1: .*lp_solve"),
        ("Minimize multi-objectives\n a: Priority=1\n x\nEnd", "f:1: several objectives"),
        ("Farm plan\n" + lp(), "f:1: unexpected 'Farm'; expected Minimize or Maximize"),
        (lp(tail="Bounds\n x + y <= 4\n"), "f:6: 'x' gets no bound"),
        (lp(tail="Bounds\n 2 x <= 4\n"), "f:6: .* no coefficient"),
        (lp() + "Generals\n x\n", "f:6: a section follows End"),
        (lp().removesuffix("End\n"), "f:4: the file ends without End"),
        *((lp(term), "f:2: quadratic") for term in ("[ x^2 ]/2", "x + 2 [x * y]", "x ^ 2", "x*y")),
        (lp(rows="x + [ y^2 ] <= 1"), "f:4: quadratic"),
        (lp(rows="r: x = 1 -> y <= 0"), "f:4: indicator"),
        (lp(rows="r: x = 1 <-> y <= 0"), "f:4: indicator"),
        (lp(rows="s: S1:: x:1 y:2"), "f:4: .*SOS"),
        (lp(tail="SOS\n s: S1:: x:1 y:2\n"), "f:5: .*SOS"),
        (lp(tail="Generals\n x\nSemi-Continuous\n y\n"), "f:7: semi-continuous"),
        (lp(tail="semis y\n"), "f:5: semi-continuous"),
        (lp(tail="General Constraints\n g: x = ABS ( y )\n"), "f:5: general constraints"),
    ],
)
def test_what_is_malformed_or_not_linear_is_refused(text, message):
    with pytest.raises(ModelError, match=f"^{message}"):
        loaded(text)
