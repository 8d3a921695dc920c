import bz2
import gzip
import lzma
from math import inf

import numpy as np
import pytest
from model_files import EXAMPLES, assert_same, highs_on, loaded, one_sided, read_by_highs

from iipm_cli import Model, ModelWarning, read
from iipm_cli.formats.writing import write

FORMATS = pytest.mark.parametrize("format", ["mps", "lp"])
ODD_NAMES = [
    *(
        "a b",
        "a_b",
        "a\tb",
        "a\nb",
        "x[1,-2]",
        "x(1,_2)",
        "12",
        "1e5",
        ".5",
        "$x",
        "*x",
        "a:b",
        "a+b",
        "a\\b",
    ),
    *("end", "ST", "free", "inf", "NaN", "NAME", "objsense", "'MARKER'", "RHS", "BOUND", "obj", "(a", "a/2"),
    *("é", "x²", "−x", "\x1b[31m", "\ud800", "a\u00a0b", "x;", "n" * 300, "n" * 301),
]


def written(model, path):
    """The model as it reads back, and the writer's warnings."""
    changes = []
    write(model, path, warn=changes.append)
    back, doubts = loaded(path.read_bytes())
    assert all("read as the constant" in doubt for doubt in doubts)
    return back, changes


def random_model(rng, ranged):
    """Numbers of full precision, every kind of limit, and empty rows and columns."""
    m, n = rng.integers(0, 9, 2)

    def values(*shape):
        return rng.normal(size=shape) * 10.0 ** rng.integers(-4, 5, shape)

    def bounds(size, two_sided):
        a, b = np.sort(values(2, size), axis=0)
        kinds = [(a, a), (a, inf), (-inf, b), (-inf, inf), (0, inf), *[(a, b), (0, abs(b))] * two_sided]
        choice = rng.integers(len(kinds), size=size)
        return [np.choose(choice, side) for side in zip(*kinds, strict=True)]

    return Model(
        values(n) * rng.integers(2, size=n),
        np.where(rng.random((m, n)) < 0.4, values(m, n), rng.choice([0, 0, 0, 0, 1, -1], (m, n))),
        *bounds(m, ranged),
        *bounds(n, True),
        offset=rng.choice([0, rng.normal()]),
        maximize=rng.random() < 0.5,
        integer=rng.random(n) < 0.3,
        name="a model",
    )


@FORMATS
def test_iipm_and_highs_read_back_every_bit(tmp_path, format):
    rng, path = np.random.default_rng(0), tmp_path / f"m.{format}"
    for _ in range(100):
        model = random_model(rng, ranged=False)
        back, changes = written(model, path)
        assert_same(back, model)
        assert (changes, back.name, back.objective_name) == ([], "a model", "obj")
        assert_same(read_by_highs(path), model)


def test_ranged_rows_are_exact_in_lp(tmp_path):
    rng = np.random.default_rng(1)
    for _ in range(50):
        model = random_model(rng, ranged=True)
        back, changes = written(model, tmp_path / "m.lp")
        assert one_sided(back) == one_sided(model)
        assert bool(changes) == (back.rows > model.rows)
        assert_same(read_by_highs(tmp_path / "m.lp"), back)


@pytest.mark.parametrize("bounds", [(0.1, 0.3), (0.1, 0.1 + 0.2), (-0.7, -0.1), (0.3, 1000.3)])
def test_a_range_reads_the_same_in_decimals_and_in_doubles(tmp_path, bounds):
    model = Model([1], [[1]], *bounds)
    back, changes = written(model, tmp_path / "m.mps")
    assert not changes and (back.row_lower[0], back.row_upper[0]) == bounds
    assert_same(read_by_highs(tmp_path / "m.mps"), back)


def test_ranged_rows_are_exact_in_mps_or_warned_of(tmp_path):
    rng, outcomes = np.random.default_rng(2), set()
    for _ in range(100):
        model = random_model(rng, ranged=True)
        back, changes = written(model, tmp_path / "m.mps")
        wanted, got = np.r_[model.row_lower, model.row_upper], np.r_[back.row_lower, back.row_upper]
        assert ((got >= np.nextafter(wanted, -inf)) & (got <= np.nextafter(wanted, inf))).all()
        assert bool(changes) == (got != wanted).any()
        assert_same(read_by_highs(tmp_path / "m.mps"), back)
        outcomes.add(bool(changes))
    assert outcomes == {True, False}


@FORMATS
@pytest.mark.parametrize("bounds", [(5, 1), (-9e19, 9e19), (inf, inf), (-inf, -inf), (inf, 3), (0, -2)])
def test_crossed_and_extreme_limits_keep_their_meaning(tmp_path, format, bounds):
    model = Model([1, 2], [[1, 0], [3, 4]], [bounds[0], 0], [bounds[1], inf], *bounds)
    back, _ = written(model, tmp_path / f"m.{format}")
    assert one_sided(back) == one_sided(model)
    assert (back.col_lower[0], back.col_upper[0]) == bounds


@FORMATS
def test_names_are_made_legal_and_stay_apart(tmp_path, format):
    size, path = len(ODD_NAMES), tmp_path / f"m.{format}"
    values = np.arange(1.0, size + 1)
    names = {"row_names": ODD_NAMES, "col_names": ODD_NAMES, "name": "two\nlines"}
    model = Model(values, np.diag(values), values, inf, -values, values, integer=True, **names)
    back, changes = written(model, path)
    assert_same(back, model, names=False)
    assert_same(read_by_highs(path), back)
    assert back.col_names[:3] == ("a_b_2", "a_b", "a_b_3") and "é" in back.row_names
    assert len(changes) == 2 and all("such as 'a b' to 'a_b_2'" in change for change in changes)


@pytest.mark.parametrize(("suffix", "module"), [(".gz", gzip), (".BZ2", bz2), (".xz", lzma)])
def test_the_extension_decides_format_and_compression(tmp_path, suffix, module):
    model = read(EXAMPLES / "bakery.mps")
    model.write(packed := tmp_path / f"m.LP{suffix}")
    model.write(plain := tmp_path / "m.txt", format="lp")
    assert module.decompress(packed.read_bytes()) == plain.read_bytes()
    with pytest.raises(ValueError, match=r"neither \.mps nor \.lp"):
        model.write(tmp_path / f"m{suffix}")


def test_model_write_warns_at_its_caller(tmp_path):
    with pytest.warns(ModelWarning, match="m.lp: changed 1 column name") as caught:
        Model([1], col_names=["a b"]).write(tmp_path / "m.lp")
    assert caught[0].filename == __file__


@FORMATS
@pytest.mark.parametrize("example", sorted(EXAMPLES.glob("*.[lm]p*")), ids=lambda path: path.name)
def test_highs_gives_a_written_example_the_same_answer(tmp_path, format, example):
    read(example).write(path := tmp_path / f"m.{format}")
    before, after = highs_on(example), highs_on(path)
    before.run()
    after.run()
    assert after.getModelStatus() == before.getModelStatus()
    assert after.getObjectiveValue() == pytest.approx(before.getObjectiveValue(), rel=1e-12)


def test_variables_that_cplex_takes_for_exponents_are_renamed(tmp_path):
    names = ["e", "E1", "e9x", "eel", "e.x", "a|b", "energy", "EX_glc", "e(1)"]
    back, _ = written(Model(np.ones(9), np.eye(9), 1, row_names=names, col_names=names), tmp_path / "m.lp")
    assert back.col_names == ("_e", "_E1", "_e9x", "_eel", "_e.x", "a_b", *names[6:])
    assert back.row_names == (*names[:5], "a_b", *names[6:])


def test_the_constant_of_an_lp_file_is_a_column_that_reads_back_as_the_constant(tmp_path):
    model = Model([2], [[1]], 3, offset=-7.5, col_names=["Constant"])
    back, changes = written(model, path := tmp_path / "m.lp")
    assert_same(back, model)
    text = path.read_text()
    assert changes == [] and " obj: 2 Constant - 7.5 Constant_2\n" in text
    for old, new in (("_2 = 1", "_2 = 2"), (">= 3", "+ Constant_2 >= 3"), ("\\Objective", "\\")):
        edited, _ = loaded(text.replace(old, new))
        assert (edited.c.tolist(), edited.offset) == ([2, -7.5], 0)


@FORMATS
def test_a_model_longer_than_the_printers_buffer_reads_back(tmp_path, format):
    rng = np.random.default_rng(3)
    model = Model(
        rng.normal(size=200), rng.normal(size=(150, 200)), 1, col_names=[f"é{j}" for j in range(200)]
    )
    assert_same(written(model, path := tmp_path / f"m.{format}")[0], model)
    assert max(map(len, path.read_text().splitlines())) < 120
