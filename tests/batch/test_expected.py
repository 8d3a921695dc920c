from pathlib import Path

import pytest
from batches import write

from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.expected import Answer, match, read_answers
from iipm_cli.batch.models import find_models

HEADER = "file,status,objective\n"


def objectives(name, lines, *files):
    write({name: HEADER + lines} | dict.fromkeys(files, ""))
    models = find_models(files)
    answers = match(read_answers(name), name, models)
    return [answers[model.path].objective if model.path in answers else None for model in models]


def test_paths_count_from_the_csv_before_the_current_folder():
    assert objectives("m/e.csv", "a.lp,optimal,1\nsub/a.lp,optimal,2\n", "m/a.lp", "m/sub/a.lp", "a.lp") == [
        *(1, 2, None)
    ]


def test_names_match_wherever_the_models_are_and_however_compressed():
    lines = "a.mps.gz,optimal,1\nb.lp,optimal,2\ny/b.lp,optimal,3\n"
    assert objectives("far/e.csv", lines, "m/a.mps", "x/b.lp.xz", "m/y/b.lp", "m/ab.lp") == [1, 2, 3, None]


def test_a_name_that_fits_two_models_is_refused():
    with pytest.raises(BatchError, match=r"e.csv:2: a.lp could be x/a.lp or y/a.lp"):
        objectives("e.csv", "a.lp,optimal,1\n", "x/a.lp", "y/a.lp")


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("a.lp,solved,1\n", "e.csv:2: status 'solved'"),
        ("a.lp,optimal,one\n", "e.csv:2: objective 'one'"),
        ("a.lp,optimal,nan\n", "e.csv:2: objective 'nan'"),
        ("a.lp,optimal,12,5\n", "e.csv:2: it has more cells"),
        ("m\0/a.lp,optimal,1\n", "e.csv: zero bytes .*; save it as CSV"),
        ("a.lp,optimal,1\n./a.lp,optimal,2\n", "e.csv:3: line 2 has another answer"),
    ],
)
def test_faults_name_their_line(lines, said):
    with pytest.raises(BatchError, match=said):
        objectives("e.csv", lines, "a.lp")


def test_a_spreadsheets_csv_is_read():
    lines = ["\ufeffFile, Status, Objective,note", "'=a.lp, Optimal, -1e3,x", ",,,,,", "b.lp,infeasible"]
    write({"e.csv": "\r\n".join(lines)})
    assert read_answers("e.csv") == [
        Answer("=a.lp", "optimal", -1000, 2),
        Answer("b.lp", "infeasible", None, 4),
    ]


def test_a_missing_column_is_refused():
    write({"e.csv": "file,status\n"})
    with pytest.raises(BatchError, match="a column is missing, objective"):
        read_answers("e.csv")


@pytest.mark.parametrize(
    ("expected", "found", "agrees"),
    [(0, 9e-7, True), (0, 2e-6, False), (1e9, 1e9 + 900, True), (1e9, 1e9 + 2000, False), (None, 5, True)],
)
def test_the_tolerance_is_relative_above_one(expected, found, agrees):
    difference = Answer("a.lp", "optimal", expected, 2).difference({"status": "optimal", "objective": found})
    assert (difference is None) == agrees


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-le", "latin-1"])
@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("above", ["", "sep={}\r\n", 'Optima, "first{}second\r\n\r\n'])
def test_any_encoding_delimiter_and_title(encoding, delimiter, above):
    table = "file,status,objective\r\né.lp,optimal,-2.5\r\n# none\r\n".replace(",", delimiter)
    Path("e.csv").write_bytes((above.format(delimiter) + table).encode(encoding))
    assert read_answers("e.csv") == [Answer("é.lp", "optimal", -2.5, 2 + above.count("\n"))]


def numbers(*cells):
    write({"e.csv": "file;status;objective\n" + "".join(f"a.lp;optimal;{cell}\n" for cell in cells)})
    return [answer.objective for answer in read_answers("e.csv")]


def test_the_clear_numbers_tell_what_the_others_mean():
    assert numbers("1,234", "1.234", "−2,5", "1.234,5", "1 234,5", "1,5E+03") == [
        1.234,
        1234,
        -2.5,
        1234.5,
        1234.5,
        1500,
    ]
    assert numbers("1,234", "1.234", "1,234,567", ".5") == [1234, 1.234, 1234567, 0.5]
    assert numbers("1.234", "7") == [1.234, 7]


@pytest.mark.parametrize("cells", [("1,234", "7"), ("1.234", "2,5", "2.5")])
def test_a_number_with_two_readings_is_refused(cells):
    with pytest.raises(BatchError, match=r"e.csv:2: objective '1.234' can be read two ways"):
        numbers(*cells)
