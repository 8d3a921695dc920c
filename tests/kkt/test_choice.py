"""`linear_solver` decides who solves the Newton systems."""

import pytest
from command_line import iipm
from iterating import form_of, start

import iipm_cli
from iipm_cli.errors import OptionError
from iipm_cli.kkt import choice, setup
from iipm_cli.machine._clock import Clock
from iipm_cli.options import Options

MODEL = "examples/transport.mps"


@pytest.fixture
def no_room(monkeypatch):
    analyse = setup.analyse
    monkeypatch.setattr(setup, "analyse", lambda *given: analyse(*given)._replace(shortfall="no room"))


def test_basis_pays_for_no_analysis(monkeypatch):
    monkeypatch.setattr(setup, "analyse", None)
    result = iipm_cli.solve(iipm_cli.read(MODEL), linear_solver="basis", presolve=False)
    assert (result.status, result.objective) == ("optimal", pytest.approx(37220))


@pytest.mark.parametrize(("name", "code"), [("auto", 0), ("cholesky", 1)])
def test_a_factor_that_does_not_fit_names_the_ways_out(no_room, name, code):
    done = iipm("solve", MODEL, "--no-presolve", "--linear-solver", name)
    assert done.returncode == code
    assert "--out-of-core" in done.stdout + done.stderr


@pytest.mark.parametrize(("name", "gives_way"), [("auto", True), ("cholesky", False)])
def test_only_auto_gives_up_an_inaccurate_factor(name, gives_way):
    form = form_of(iipm_cli.read(MODEL))
    chosen = choice.Choice(setup.set_up(form, Options(linear_solver=name), Clock()), Clock(), len)
    assert (chosen.replacement(start(form, 1.0), 1.0) is not None) == gives_way


def test_without_the_extra_the_flag_says_how_to_install_it(monkeypatch):
    monkeypatch.setattr("iipm_cli.options.find_spec", lambda name: None)
    done = iipm("solve", MODEL, "--linear-solver", "mumps")
    assert done.returncode == 2
    assert "iipm[distributed]" in done.stderr


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"linear_solver": "lu"}, "use one of auto, cholesky, basis, mumps"),
        ({"out_of_core": "."}, "use it with mumps"),
        ({"linear_solver": "mumps", "out_of_core": MODEL}, "give a folder that exists"),
    ],
)
def test_wrong_options_are_refused(monkeypatch, options, said):
    monkeypatch.setattr("iipm_cli.options.find_spec", lambda name: True)
    with pytest.raises(OptionError, match=said):
        Options(**options)
