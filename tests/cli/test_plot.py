from pathlib import Path

import pytest
from command_line import iipm

from iipm_cli import read
from iipm_cli.cli import plot
from iipm_cli.data.observer import Iterate, Start
from iipm_cli.options import Options
from iipm_cli.solver import run

pytest.importorskip("matplotlib")
pytestmark = pytest.mark.usefixtures("in_examples")


def test_the_extension_chooses_the_format_and_the_title_stays_text():
    Path("$_^$.lp").write_text(Path("bakery.lp").read_text())
    done = iipm("solve", "$_^$.lp", "--plot", "run.PNG")
    assert (done.returncode, done.stderr) == (0, "")
    assert Path("run.PNG").read_bytes().startswith(b"\x89PNG")


def test_a_solve_without_iterations_has_a_picture_too():
    done = iipm("solve", "-", "--plot", "run.svg", input="Minimize\n x\nSubject To\nEnd\n")
    assert (done.returncode, done.stderr) == (0, "")
    assert "<svg" in Path("run.svg").read_text()


def test_the_panels_show_the_iterates_and_tau_where_it_applies():
    solves = {"arc": plot.History(), "adaptive": plot.History()}
    run(read("bakery.lp"), Options(), solves["arc"])
    run(read("bakery.lp"), Options("adaptive", tau=0.25), solves["adaptive"])
    mu, residuals, theta, delta = plot.draw(solves, "").axes
    assert [line.get_label() for line in mu.lines] == ["arc", "adaptive"]
    for line, field in ((mu.lines[0], "mu"), (residuals.lines[1], "rc"), (theta.lines[0], "theta")):
        assert line.get_ydata()[1] == getattr(solves["arc"].runs[0][1], field)
    assert [line.get_ydata()[0] for line in delta.lines if line.get_label().startswith("τ")] == [0.25]


def test_a_long_history_is_thinned_evenly_and_keeps_both_ends():
    history = plot.History()
    history.start(Start("", 1, 1, 1.0, None, None, None))
    for iteration in range(5, 20_004):
        history.iterate(Iterate(iteration, *[1.0] * 8), None)
    assert [iterate.iteration for iterate in history.runs[0]] == [
        *range(5, 21),
        *range(21, 20_003, 16),
        20_003,
    ]


def test_an_auxiliary_run_is_marked_as_one():
    history = plot.History()
    run(read("runaway.lp"), Options(), history)
    assert [text.get_text() for text in plot.draw({"": history}, "").axes[0].texts][-1] == "auxiliary"
