import numpy as np
import pytest

from iipm_cli.formats.printing._printer import Printer, widest


def printed(values, style):
    pieces = []
    out = Printer(pieces.append, style)
    out.table((np.array(values, float),), len(values))
    out.flush()
    return b"".join(pieces).decode().splitlines()


def test_numbers_have_the_digits_of_repr():
    rng = np.random.default_rng(0)
    powers = np.r_[2.0 ** np.arange(-1074, 1024), [float(f"1e{k}") for k in range(-323, 309)]]
    values = np.r_[
        powers,
        np.nextafter(powers, 0),
        -np.nextafter(powers, np.inf),
        np.frombuffer(rng.bytes(8 * 50_000)),
        np.arange(2000) * 5e-324,
        rng.integers(10**7, size=20_000) / 10.0 ** rng.integers(-15, 15, 20_000),
        rng.integers(2**50, 2**56, 5000) / 4,
    ]
    assert printed(values, "python") == [repr(value + 0.0) for value in values.tolist()]
    assert widest(values) == 24


@pytest.mark.parametrize(
    ("style", "texts"),
    [
        ("python", ["0.0", "12.0", "-inf", "nan", "-0.1234567891"]),
        ("json", ["0.0", "12.0", "null", "null", "-0.1234567891"]),
        ("lp", ["0", "12", "-1e+30", "", "-0.1234567891"]),
        ("mps", [f"{'0':>12}", f"{'12':>12}", f"{'-1e+30':>12}", "", "-.1234567891"]),
    ],
)
def test_styles(style, texts):
    assert printed([-0.0, 12, -np.inf, np.nan, -0.1234567891], style) == texts


def test_a_table_pads_by_characters_and_checks_its_lengths():
    pieces = []
    out = Printer(pieces.append, "python")
    out.table((["é", "long"], "|", ("a", ""), np.array([1.0, 2.5])), 2, (3, 0, 2, 9))
    out.flush()
    assert b"".join(pieces).decode() == "é  |a 1.0\nlong|  2.5\n"
    with pytest.raises(ValueError, match="too few"):
        out.table((["a"],), 2)


@pytest.mark.parametrize("threads", [1, 3])
def test_a_long_table_is_the_same_from_any_threads_and_either_form_of_texts(threads):
    values = np.random.default_rng(0).normal(size=70_001)
    names, pieces = [f"é{k}" * (k % 4) for k in range(len(values))], []
    packed = "".join(f"{name}\n" for name in names).encode()
    Printer(pieces.append, "python", threads).table((names, values, packed), len(names), (9, 25, 7))
    lines = [
        f"{name:9}{value!r:25}{name}".rstrip() for name, value in zip(names, values.tolist(), strict=True)
    ]
    assert b"".join(pieces).decode().splitlines() == lines
