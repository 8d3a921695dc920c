"""`iipm STUB -AMPL`, as its callers see it."""

import struct
from pathlib import Path

import pytest
from command_line import iipm
from nl_files import RECORDS, as_binary, as_text

pytestmark = pytest.mark.usefixtures("in_examples")
TEXT = as_text(RECORDS)


def answered(*options, data=TEXT):
    """The message, and the words between it and any suffixes."""
    Path("stub.nl").write_bytes(data)
    assert iipm("stub", "-AMPL", *options).returncode == 0
    message, _, rest = Path("stub.sol").read_text().partition("\n\n")
    return message, rest.partition("suffix")[0].split()


def test_the_answer_has_the_options_the_duals_the_values_and_the_code():
    message, words = answered("relax=1", "vertex=1")
    assert "optimal solution; objective 33" in message
    assert " ".join(words[:9] + words[-3:]) == "Options 3 1 1 0 4 4 3 3 objno 0 0"
    assert list(map(float, words[9:-3])) == [3, 0, 1, 0, 4, 2, 2]


@pytest.mark.parametrize("order", "<>")
def test_a_binary_file_gets_a_binary_answer(order):
    Path("stub.nl").write_bytes(as_binary(RECORDS, order))
    assert iipm("stub.nl", "-AMPL", "relax=1", "vertex=1").returncode == 0
    data, records = Path("stub.sol").read_bytes(), []
    while data:
        (size,) = struct.unpack(f"{order}i", data[:4])
        assert data[4 + size : 8 + size] == data[:4]
        records.append(data[4 : 4 + size])
        data = data[8 + size :]
    assert (records[0], records[-5]) == (b"binary", b"")
    numbers = struct.unpack(f"{order}7s8i7d2i", b"".join(records[-4:]))
    assert numbers == (b"Options", 3, 1, 1, 0, 4, 4, 3, 3, 3, 0, 1, 0, 4, 2, 2, 0, 0)


@pytest.mark.parametrize(
    ("options", "old", "new", "code", "said"),
    [
        (["relax=1"], b"1 9.0", b"1 -9.0", "200", "infeasible"),
        (["relax=1"], b"4 0.0", b"3", "300", "unbounded"),
        (["relax=1", "maxit=0", "presolve=0"], b"", b"", "470", "iteration limit"),
        (["relax=1", "maxit 0", "presolve = 0"], b"1 9.0\n0 -1.0 2.5\n4 0.0", b"3\n3\n3", "400", "limit"),
        ([], b"", b"", "500", "use the option relax=1"),
        ([], b"C1\nn0.0", b"C1\no2", "500", "stub.nl:19: nonlinear terms are not supported"),
    ],
)
def test_each_outcome_has_its_code(options, old, new, code, said):
    message, words = answered(*options, data=TEXT.replace(old, new))
    assert words[-1] == code and said in message


@pytest.mark.parametrize(("sense", "lower", "upper"), [(0, "0 1.0", "1 -2.0"), (1, "1 -2.0", "0 1.0")])
def test_reduced_costs_come_as_the_suffixes_that_jump_reads(sense, lower, upper):
    header = "g3 1 1 0\n 3 0 1 0 0 0\n 0 1\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 0 2\n 0 0\n 0 0 0 0 0\n"
    answered(
        'vertex="true"', data=f"{header}O0 {sense}\nn0\nb\n0 0 1\n0 0 1\n2 0\nG0 2\n0 1\n1 -2\n".encode()
    )
    assert Path("stub.sol").read_text().partition("objno 0 0\n")[2].splitlines() == [
        *("suffix 4 1 13 0 0", "ipopt_zL_out", lower),
        *("suffix 4 1 13 0 0", "ipopt_zU_out", upper),
    ]


def test_options_come_from_the_variable_and_then_the_command_line(monkeypatch):
    monkeypatch.setenv("iipm_options", "relax 1 wantsol=1 objno = 1 log_file='my log.txt' random_seed=4")
    message, words = answered("objno=2")
    assert "objective -1" in message and "ignored" in message and words[-2:] == ["1", "0"]
    assert "4 rows, 3 columns" in Path("my log.txt").read_text()


def test_a_tolerance_in_the_header_is_repeated():
    _, words = answered("relax=1", data=TEXT.replace(b"g3 1 1 0", b"g3 1 3 0 1e-5"))
    assert words[:10] == ["Options", "5", "1", "3", "0", "4", "4", "3", "3", "1e-05"]


@pytest.mark.parametrize(
    ("arguments", "code", "said"),
    [
        (["stub", "-AMPL", "tme_limit=3"], 2, "did you mean"),
        (["stub", "-AMPL", "relax"], 2, "'relax' has no value"),
        (["absent", "-AMPL"], 1, "absent.nl: cannot be read"),
    ],
)
def test_without_an_answer_the_exit_code_says_so(arguments, code, said):
    Path("stub.nl").write_bytes(TEXT)
    done = iipm(*arguments)
    assert (done.returncode, list(Path().glob("*.sol"))) == (code, []) and said in done.stderr


def test_pyomo_reads_the_answer_to_its_own_file():
    pyo = pytest.importorskip("pyomo.environ")
    from pyomo.opt import ReaderFactory

    m = pyo.ConcreteModel()
    m.x, m.y, m.dual = (
        pyo.Var(bounds=(0, 3)),
        pyo.Var(bounds=(0, None)),
        pyo.Suffix(direction=pyo.Suffix.IMPORT),
    )
    m.room = pyo.Constraint(expr=(1, m.x + 2 * m.y + 1, 6))
    m.gain = pyo.Objective(expr=3 * m.x + 4 * m.y - 2, sense=pyo.maximize)
    _, symbols = m.write("m.nl")
    assert iipm("m.nl", "-AMPL").returncode == 0 and iipm("-v").stdout.startswith("iipm 0.")
    results = ReaderFactory("sol")("m.sol", suffixes=["dual"])
    results._smap_id = symbols
    m.solutions.load_from(results)
    assert [m.x.value, m.y.value, m.dual[m.room]] == pytest.approx([3, 1, 2])
