import random
from decimal import Decimal
from math import inf

import numpy as np
import pytest
from model_files import FIXED_MPS, FREE_MPS, assert_same, loaded, parsed

from iipm_cli import ModelError


def mps(head="", rows="", columns="", tail=""):
    """Minimise 2x + 3y with r: x + 4y ≤ 0, and more. Without `head` and `rows`, COLUMNS is line 4."""
    return f"{head}ROWS\n N obj\n L r\n{rows}COLUMNS\n x obj 2 r 1\n y obj 3 r 4\n{columns}{tail}ENDATA\n"


def bounds(lines):
    return mps(tail="BOUNDS\n" + "".join(f" {line}\n" for line in lines.split(";")))


def test_the_fixed_layout():
    model = parsed(FIXED_MPS)
    assert (model.name, model.objective_name, model.maximize) == ("OLD ORCHARD", "NET GAIN", True)
    assert model.row_names == ("FIELD 1", "ORDERS", "MIX é")
    assert model.col_names == ("PEAR é", "CRATES", "PLUM 2")
    assert model.c.tolist() == [2.5, 0, -1]
    assert model.A.toarray().tolist() == [[1, 0.25, 0], [0, 3, 0], [-0.1, 0, 4]]
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([-inf, 2, -6], [40, inf, 0])
    assert (model.col_lower.tolist(), model.col_upper.tolist()) == ([0, 0, -inf], [12, 1, 30])
    assert model.integer.tolist() == [False, True, False]


def test_the_free_layout():
    model, warnings = loaded(FREE_MPS)
    assert model.row_names == ("a_rather_long_row_name", "$b", "c")
    assert (model.c.tolist(), model.offset, model.maximize) == ([1.2345678901234567, 0, 0, 0], -3, True)
    assert model.A.toarray().tolist() == [[1, 0, 0, 0], [-2, 4, 0, 0], [0, 1e-3, 1, 0]]
    assert (model.row_lower.tolist(), model.row_upper.tolist()) == ([-inf, -5, 0], [0, inf, 2])
    assert (model.col_lower.tolist(), model.col_upper.tolist()) == ([-inf, -2, -inf, 0], [inf, inf, -1, 1])
    assert [warning.split(": ")[0] for warning in warnings] == ["f:1", "f:15", "f:16", "f:23"]


def test_fixed_fields_may_be_aligned_by_bytes():
    text = (
        FIXED_MPS.replace("PEAR é    ", "P éé é ")
        .replace("MIX é    ", "MIX ééX")
        .replace("MIX é\n", "MIX ééX\n")
    )
    model = parsed(text.replace("P éé é ", "P é éX  ").replace("MIX ééX", "M é éX "))
    assert (model.col_names[0], model.row_names[2]) == ("P é éX", "M é éX")
    assert_same(model, parsed(FIXED_MPS), names=False)


@pytest.mark.parametrize("text", [FIXED_MPS, mps("NAME\n", tail="RHS\n r 5\nBOUNDS\n FR x\n")])
@pytest.mark.parametrize("number", ["{:08}", "{:8}", "CARD {:3}"])
@pytest.mark.parametrize("headers_too", [True, False])
def test_sequence_numbers_are_ignored(text, number, headers_too):
    lines = [
        f"{line:72}{number.format(k)}" if headers_too or line[0] == " " else line
        for k, line in enumerate(text.splitlines())
    ]
    model = parsed("\n".join(lines))
    assert_same(model, parsed(text))
    assert model.name == parsed(text).name


def test_data_past_column_72_of_a_wide_file_is_kept():
    assert parsed(mps(tail=f"RHS\n{' set r':74}7\n")).row_upper.tolist() == [7]
    with pytest.raises(ModelError, match="'typo' is not in ROWS"):
        parsed(mps(columns=f"{' z obj 1':72}typo 5\n"))


@pytest.mark.parametrize("title", ["Farm plan, 2nd draft", "Maximize profit", "Rows and more rows", "# x"])
def test_a_title_is_skipped_with_a_warning(title):
    model, warnings = loaded(f"{title}\n\n{mps('NAME a' + chr(10))}")
    assert_same(model, parsed(mps()))
    assert len(warnings) == 1 and warnings[0].startswith("f:1: text above")


def test_data_may_start_in_column_one_and_names_may_be_keywords():
    text = mps(columns=" ENDATA r 5\n 7 r 6\n", tail="RHS\n RHS r 9\nBOUNDS\n UP BOUNDS 7 8\n")
    model = parsed(text)
    assert model.col_names == ("x", "y", "ENDATA", "7") and model.col_upper[3] == 8
    assert_same(parsed(text.replace("\n ", "\n")), model)


@pytest.mark.parametrize(
    ("head", "maximize"),
    [
        ("OBJSENSE\n MAX\nNAME a\n", True),
        ("NAME a\nobjsense maximize\n", True),
        ("OBJSENSE\nMAX\n", True),
        ("OBJSENSE MINIMIZE\n", False),
        ("*SENSE:Maximize\nOBJSENSE\n MIN\n", False),
        ("*SENSE:Minimize\n", False),
    ],
)
def test_the_sense(head, maximize):
    assert parsed(mps(head)).maximize is maximize


@pytest.mark.parametrize("cost", ["2.500000000000e-01", "-2.500000000000e-1", "0.25"])
def test_pulp_4_negates_the_costs_under_its_sense_comment(cost):
    model, (warning,) = loaded(f"*SENSE:Maximize\nROWS\n N OBJ\nCOLUMNS\n x OBJ {cost}\nENDATA\n".encode())
    assert (model.maximize, model.c.tolist()) == (True, [0.25]) and ("PuLP 4" in warning) == (cost[0] == "-")


@pytest.mark.parametrize(
    ("kind", "rhs", "width", "limits"),
    [
        ("L", 10, 3, (7, 10)),
        ("L", 10, -3, (7, 10)),
        ("G", 10, -3, (10, 13)),
        ("E", 10, 3, (10, 13)),
        ("E", 10, -3, (7, 10)),
        ("G", 10, 0, (10, 10)),
        ("G", 0.1, 0.2, (0.1, 0.3)),
        ("L", 1000.3, 1000, (0.3, 1000.3)),
        ("G", 1 / 3, 1 / 7, (1 / 3, 1 / 3 + 1 / 7)),
        ("E", 10, -1e20, (-inf, 10)),
        ("L", 1e30, 1e30, (-inf, inf)),
        ("G", 9e19, 9e19, (9e19, inf)),
    ],
)
def test_ranges(kind, rhs, width, limits):
    model = parsed(mps(rows=f" {kind} s\n", tail=f"RANGES\n s {width}\nRHS\n s {rhs}\n"))
    assert (model.row_lower[1], model.row_upper[1]) == limits


@pytest.mark.parametrize(
    ("lines", "lower", "upper", "integer"),
    [
        ("UP b x 0", 0, 0, False),
        ("UP b x -4;LO b x -9", -9, -4, False),
        ("LO b x 0;UP b x -4", 0, -4, False),
        ("UP b x 5;MI b x -1e30", -inf, 5, False),
        ("LO b x 2;PL b x", 2, inf, False),
        ("fx x 2.5", 2.5, 2.5, False),
        ("FR x 0", -inf, inf, False),
        ("FR b x;UP b x 3", -inf, 3, False),
        ("LO b x -INFINITY;UP b x 9.9e19", -inf, 9.9e19, False),
        ("UP b x 1e20 $ none", 0, inf, False),
        ("BV b x", 0, 1, True),
        ("LI b x 2", 2, inf, True),
        ("UI b x 7", 0, 7, True),
    ],
)
def test_bounds(lines, lower, upper, integer):
    model = parsed(bounds(lines))
    assert (model.col_lower[0], model.col_upper[0], model.integer[0]) == (lower, upper, integer)


@pytest.mark.parametrize("line", [" FR BND 1     2", " FR           2                    1", " FR 1 2"])
def test_columns_named_by_numbers_are_not_mistaken_for_values(line):
    model = parsed(mps(columns=" 1 r 1\n 2 r 1\n", tail=f"BOUNDS\n{line}\n"))
    assert model.col_lower.tolist() == [0, 0, 0, -inf]


def test_a_set_may_be_named_like_a_row_or_column():
    model = parsed(mps(tail="RHS\n r r 5\nBOUNDS\n UP x y 2\n MI x y\n"))
    assert (model.row_upper[0], model.col_lower.tolist(), model.col_upper.tolist()) == (
        5,
        [0, -inf],
        [inf, 2],
    )


def test_a_marked_column_is_binary_only_without_bounds():
    columns = " m 'MARKER' 'INTORG'\n a r 1\n b r 1\n m MARKER INTEND\n c r 1\n"
    model = parsed(mps(columns=columns, tail="BOUNDS\n LO s b 2\n"))
    assert model.integer[2:].tolist() == [True, True, False] and model.col_upper[2:].tolist() == [1, inf, inf]


def test_zeros_are_dropped_and_rows_sorted():
    order = random.Random(0).sample(range(200), 200)
    columns = [f" {name} s{k} {k}\n" for name, size in (("long", 200), ("short", 9)) for k in order[:size]]
    model = parsed(mps(rows="".join(f" G s{k}\n" for k in range(200)), columns="".join(columns)))
    assert model.A.data[2:].tolist() == [*range(1, 200), *sorted(set(order[:9]) - {0})]
    assert np.array_equal(model.A.indices[2:], model.A.data[2:] + 1)


def test_long_numbers_near_the_middle_between_two_doubles_are_correctly_rounded():
    rng = np.random.default_rng(0)
    doubles = rng.uniform(1, 10, 20_000) * 10.0 ** rng.integers(-5, 19, 20_000)
    middles = ((Decimal(x) + Decimal(np.nextafter(x, np.inf))) / 2 for x in doubles)
    words = [format(middle, f".{17 + k % 3}g") for k, middle in enumerate(middles)]
    entries = "".join(f" x{k} c {word}\n" for k, word in enumerate(words))
    model, _ = loaded(f"ROWS\n N c\nCOLUMNS\n{entries}ENDATA\n".encode())
    assert model.c.tolist() == list(map(float, words))


def test_numbers_are_correctly_rounded():
    rng = random.Random(0)
    texts = ["9007199254740993", "1e23", "4.9e-324", "1e-999", "0." + "0" * 400 + "1e401", "+.5", "5.", "-0"]
    for _ in range(20_000):
        digits = "".join(rng.choices("0123456789", k=rng.randint(1, 22)))
        point = rng.randint(0, len(digits))
        texts.append(f"{digits[:point]}.{digits[point:]}{rng.choice('eEdD')}{rng.randint(-30, 30)}")
    model = parsed(mps(columns="".join(f" c{k} obj {text}\n" for k, text in enumerate(texts))))
    assert model.c[2:].tolist() == [float(text.lower().replace("d", "e")) for text in texts]


def test_what_changes_nothing_needs_no_warning():
    text = mps(
        rows=" N other\n", columns=f" y other 9\n{'':14}$ note\n", tail="RHS\n obj 0 other 4\nSOS\nQUADOBJ\n"
    )
    assert_same(parsed(text + "\x1a\n* end\n"), parsed(mps()))


@pytest.mark.parametrize(
    ("text", "warning", "field", "value"),
    [
        (mps("*SENSE:Maximize\n"), "f:1: maximising", "maximize", True),
        (mps(tail="RHS\n a obj 7\n"), "f:8: the right-hand side of the objective", "offset", -7),
        (mps(tail="RHS\n a r 1\n b r 2\n r 3\n"), "f:9: RHS set 'b' is skipped", "row_upper", [1]),
        (mps(tail="RANGES\n a r 1\n b r 2\n"), "f:9: RANGES set 'b'", "row_lower", [-1]),
        (mps(tail="RANGES\n a obj 1\n"), "f:8: a range on the objective", "offset", 0),
        (bounds("UP a x 1;UP b x 2;UP a y 3"), "f:9: BOUNDS set 'b'", "col_upper", [1, 3]),
        (bounds("UP a y -1"), "f:8: column 'y' has a negative upper", "col_lower", [0, -inf]),
        (bounds("UP a x 1;UP a x 2"), "f:9: column 'x' gets a second upper", "col_upper", [2, inf]),
        (mps() + "IMPORTANCES\n x 1\nENDATA\n", "f:8: text after ENDATA", "row_upper", [0]),
    ],
)
def test_what_is_ambiguous_warns(text, warning, field, value):
    model, warnings = loaded(text)
    assert len(warnings) == 1 and warnings[0].startswith(warning)
    assert np.array_equal(getattr(model, field), value)


def test_many_warnings_of_a_kind_are_counted():
    lines = [f" c{k} r 1\n" for k in range(100)]
    _, warnings = loaded(
        mps(columns="".join(lines), tail="BOUNDS\n" + "".join(f" UP c{k} -1\n" for k in range(100)))
    )
    assert len(warnings) == 5 and warnings[-1].endswith("(and 95 more like this)")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (mps(columns=f" z r {bad}\n"), "f:7: .* is not a number")
            for bad in ("nan", "1,5", "1e", "-", "0x1")
        ),
        (mps(columns=" z r 1e999\n"), "f:7: .* infinite"),
        (mps(columns=" y r 0\n"), "f:7: column 'y' has two entries in row 'r'"),
        (mps(columns=" y obj 1\n"), "f:7: column 'y' has two entries in row 'obj'"),
        (mps(columns=" x r 1\n"), "f:7: column 'x' comes again"),
        (mps(columns=" z R 1\n"), "f:7: row 'R' is not in ROWS"),
        (mps(columns=" z r\n"), "f:7: cannot read"),
        (mps(rows=" G r\n"), "f:4: row 'r' is declared twice"),
        (mps(rows=" G obj\n"), "f:4: row 'obj' is declared twice"),
        (mps(rows=" X s\n"), "f:4: 'X' is not a row type"),
        (mps(tail="RHS\n a r 1 r 2\n"), "f:8: row 'r' has two right-hand sides"),
        (mps(tail="RHS\n a r 1\n r 2 obj\n"), "f:9: row '2' is not in ROWS"),
        (mps(tail="RHS\n a obj Inf\n"), "f:8: .* constant is infinite"),
        (mps(tail="BOUND\n"), "f:7: 'BOUND' is not a section"),
        (mps(tail=" RHS\n"), "f:7: 'RHS' is indented"),
        (mps(" OBJSENSE\n MAX\n"), "f:1: 'OBJSENSE' is indented"),
        (mps(tail="ROWS\n"), "f:7: 'ROWS' comes too late"),
        (mps(rows=" N o2\n", tail="OBJNAME o2\n"), "f:8: OBJNAME comes too late"),
        (mps("OBJNAME r\n"), "f:1: OBJNAME 'r' is not an N row"),
        (mps("OBJSENSE\n"), "f:1: 'OBJSENSE' has no value"),
        (mps("OBJSENSE UP\n"), "f:1: 'UP' is not a sense"),
        (mps("OBJSENSE MAX\nOBJSENSE MIN\n"), "f:2: .* both"),
        (bounds("XX b x 1"), "f:8: 'XX' is not a bound type"),
        (bounds("UP b x 1;UP c z 1"), "f:9: column 'z' is not in COLUMNS"),
        (bounds("UP b x"), "f:8: 'x' is not a number"),
        (mps().removesuffix("ENDATA\n"), "f:6: the file ends without ENDATA"),
        (mps()[:-10], "f:6: the file ends without ENDATA"),
        (FIXED_MPS.replace("  30", " 3O0"), "f:28: '3O0' is not a number"),
        ("NAME A\n  9 8 7 6 5 4 3 2\n", "f:2: .* emps"),
        *((mps(tail=f"{name}\n x x 1\n"), "f:7: quadratic") for name in ("QUADOBJ", "qmatrix", "QCMATRIX r")),
        (mps(tail="CSECTION k 0.0 QUAD\n x\n"), "f:7: quadratic"),
        (mps() + "NAME q\nQUADOBJ\n x x 1\nENDATA\n", "f:9: quadratic"),
        (mps(tail="SOS\n S1 s\n"), "f:7: .*SOS"),
        (mps(columns=" S1 s 'MARKER' 'SOSORG'\n"), "f:7: .*SOS"),
        (mps(tail="INDICATORS\n IF r x 1\n"), "f:7: indicator"),
        (bounds("UP a x 1;SC b x 4"), "f:9: semi-continuous"),
    ],
)
def test_what_is_malformed_or_not_linear_is_refused(text, message):
    with pytest.raises(ModelError, match=f"^{message}"):
        loaded(text)


@pytest.mark.parametrize("blank", [" ", "\t"])
def test_a_line_is_split_alike_at_every_length(blank):
    names = ["é" + "x" * size + "\x7f" for size in range(70)]
    lines = "".join(f" {name}{blank * (1 + k % 9)}r {k + 1}{' ' * (k % 3)}\n" for k, name in enumerate(names))
    model = parsed(f"ROWS\n L r\nCOLUMNS\n{lines} y r 71\nENDATA\n")
    assert (model.col_names, model.A.data.tolist()) == ((*names, "y"), list(range(1, 72)))


def test_a_repeated_name_is_found_however_often_the_table_has_grown_since():
    rows = "".join(f" L r{k}\n" for k in range(1000))
    with pytest.raises(ModelError, match=r"^f:3: row 'r0' is declared twice"):
        loaded(f"ROWS\n L r0\n{rows}ENDATA\n")
