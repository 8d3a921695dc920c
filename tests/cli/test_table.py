"""The table, fed made-up runs."""

import io
import re
import time

import pytest
from command_line import iipm

from iipm_cli.cli import activity, table
from iipm_cli.cli.screen import Screen
from iipm_cli.data.observer import Iterate, Start
from iipm_cli.options import Options

FREE = Start("", 3, 8, 100.0, None, None, None)
FIXED = Start("", 3, 8, 100.0, 0.01, 1 / 12, 35_413)


def follower(width=80, terminal=False):
    output = io.StringIO()
    output.isatty = lambda: terminal
    return table.IterationTable(Screen(output, width), Options()), output


def feed(observer, start, iterations):
    observer.start(start)
    for iteration in iterations:
        observer.iterate(Iterate(iteration, 1e4, 1, 0.01, 2, 3, 0.5, -7, -8), None)


def numbers(output):
    return [int(number) for number in re.findall(r"^ *(\d+) ", output.getvalue(), re.M)]


def test_rows_appear_as_they_are_computed():
    observer, output = follower()
    feed(observer, FREE, range(3))
    assert numbers(output) == [0, 1, 2]


@pytest.mark.parametrize(
    ("start", "length", "rows"),
    [(FIXED, 35_399, 19), (FREE._replace(tau=0.1, bound=35_413), 1234, 30), (FREE, 450, 69)],
)
def test_a_long_run_is_thinned_and_keeps_both_ends(start, length, rows):
    observer, output = follower()
    feed(observer, start, range(length + 1))
    observer.close()
    assert (numbers(output)[0], numbers(output)[-1], len(numbers(output))) == (0, length, rows)


def test_a_restart_is_announced_between_its_runs():
    observer, output = follower()
    feed(observer, FIXED, range(8))
    feed(observer, FIXED._replace(reason="ξ was too small.", xi=1e4), range(7, 9))
    observer.close()
    assert numbers(output) == [0, 7, 7, 8]
    assert re.search(r" 7 .*ξ was too small.*ξ = 1e\+04.* 7 ", output.getvalue(), re.S)


def test_the_length_of_a_run_outside_the_theorem_is_estimated():
    observer, output = follower()
    feed(observer, FIXED._replace(bound=None), [0])
    # 8e4 · 0.99^k first falls below 1e-8 at this k.
    assert "About 2,957 iterations" in output.getvalue()


@pytest.mark.parametrize("width", [40, 80, 200])
def test_any_double_fits_and_is_never_cut(width):
    observer, output = follower(width=width)
    observer.start(FREE)
    observer.iterate(Iterate(99_999_999, *[1.234e-300] * 6, -1.234e300, 0), None)
    row = output.getvalue().splitlines()[-1]
    assert row.split() == ["99999999", *["1.23e-300"] * 2, *["1.2e-300"] * 4, "-1.2340000e+300"]
    assert len(row) == 80


def wait_for(text, output):
    deadline = time.monotonic() + 60
    while text not in output.getvalue():
        assert time.monotonic() < deadline, output.getvalue()
        time.sleep(0.005)


@pytest.fixture
def hurried(monkeypatch):
    for name in ("BAR_DELAY", "LINE_DELAY", "INTERVAL"):
        monkeypatch.setattr(activity, name, 0.001)
    monkeypatch.setenv("TERM", "xterm")


def test_a_terminal_gets_a_bar_for_phases_and_iterations(hurried):
    observer, output = follower(terminal=True)
    observer.phase("Ordering the matrix")
    wait_for("Ordering the matrix", output)
    feed(observer, FIXED._replace(bound=100), range(51))
    wait_for("50%", output)
    observer.close()
    assert "\x1b[?25h" in output.getvalue(), "the cursor should be back"


def test_a_log_gets_one_plain_line_for_a_long_phase(hurried):
    observer, output = follower()
    observer.phase("Presolving")
    wait_for("Presolving", output)
    observer.phase("Crossing over")
    wait_for("Crossing over", output)
    observer.close()
    assert output.getvalue() == "Presolving...\nCrossing over...\n"


def test_a_note_follows_the_latest_row():
    observer, output = follower()
    feed(observer, FIXED, range(8))
    observer.note("ξ grows from here.")
    observer.close()
    assert re.search(r" 7 .*\nξ grows from here.\n$", output.getvalue())


@pytest.mark.parametrize(("columns", "titles"), [("80", "iter μ ‖r_b‖"), ("120", "iter μ ν δ(v) ‖r_b‖")])
def test_a_long_run_gains_the_gap_and_the_time(in_examples, monkeypatch, columns, titles):
    monkeypatch.setattr("iipm_cli.cli.table.LONG_SECONDS", 0)
    monkeypatch.setenv("COLUMNS", columns)
    lines = [" ".join(line.split()) for line in iipm("solve", "bakery.lp").stdout.splitlines()]
    assert f"{titles} ‖r_c‖ θ objective gap seconds" in lines
