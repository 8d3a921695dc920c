import math
import re

import pytest

from iipm_cli import OptionError
from iipm_cli.adapters.settings import is_known, options_in, settings_from
from iipm_cli.options import Options

INTERIOR = {"solver": "ipm", "run_crossover": "off"}


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ({"threads": 0}, {}),
        ({"Threads": "2", "TimeLimit": "60"}, {"threads": 2, "time_limit": 60}),
        ({"timelimit": 5, "time_limit": 7}, {"time_limit": 7}),
        ({"max_iter": "1e3", "eps": "1e-6", "xi": "auto"}, {"max_iter": 1000, "eps": 1e-6}),
        ({"BarIterLimit": 30.0}, {"max_iter": 30}),
        ({"ipm_iteration_limit": math.inf}, {}),
        ({"vertex": "True", "scale": "0", "relax": "on"}, {"vertex": True, "scale": False, "relax": True}),
        ({"presolve": "off"}, {"presolve": False}),
        ({"presolve": "choose"}, {}),
        ({"Presolve": -1}, {}),
        ({"Presolve": 2}, {"presolve": True}),
        ({"solve_relaxation": True}, {"relax": True}),
        ({"method": "theory"}, {"method": "theory"}),
        ({"method": 2, "crossover": 0, "BarConvTol": 1e-5}, {"tolerance": 1e-5}),
        (
            {**INTERIOR, "ipm_optimality_tolerance": 1e-4, "dual_feasibility_tolerance": 1e-5},
            {"tolerance": 1e-5},
        ),
        ({**INTERIOR, "kkt_tolerance": 0.5}, {"tolerance": 1e-2}),
        ({**INTERIOR, "ipm_optimality_tolerance": 1e-10}, {"eps": 1e-10}),
        ({**INTERIOR, "ipm_optimality_tolerance": 1e-4, "vertex": True}, {"vertex": True}),
        (INTERIOR, {}),
        ({"BarConvTol": 1e-4}, {}),
        ({"Crossover": -1, "BarConvTol": 1e-4}, {}),
        ({"run_crossover": "on", "ipm_optimality_tolerance": 1e-4}, {"vertex": True}),
        ({"run_crossover": "on", "tolerance": 1e-4}, {"tolerance": 1e-4}),
        ({"solver": "simplex", "run_crossover": "off"}, {"vertex": True}),
        ({"Threads": -1, "Method": 7}, {}),
        ({"BarConvTol": 0}, {"eps": 1e-12}),
        ({"Method": "1"}, {"vertex": True}),
    ],
    ids=str,
)
def test_options_mean_what_they_did(given, meant):
    settings = settings_from(given)
    assert settings.options == Options(**meant) and not settings.warning


def test_a_tolerance_turns_off_only_a_default_vertex():
    assert settings_from({"tolerance": 1e-4}, {"vertex": True}).options == Options(tolerance=1e-4)
    assert settings_from({"Crossover": 0}, {"vertex": True}).options == Options()
    with pytest.raises(OptionError, match="vertex needs a vertex"):
        settings_from({"tolerance": 1e-4, "vertex": True})


def test_what_means_nothing_is_named_in_one_warning():
    settings = settings_from(options_in("random_seed=123 parallel=on AggFill=0 mipgap=0.1"))
    assert settings.options == Options()
    assert settings.warning.endswith("random_seed, parallel, AggFill, mipgap")


def test_every_option_of_highs_is_known(tmp_path):
    highs = pytest.importorskip("highspy").Highs()
    highs.writeOptions(str(tmp_path / "options.txt"))
    names = re.findall(r"(?m)^(\w+) =", (tmp_path / "options.txt").read_text())
    assert len(names) > 50 and [name for name in names if not is_known(name)] == []


def test_no_message_quotes_a_licence_key():
    given = {"WLSSecret": "s3cret", "LICENSEID": 53, "ServerPassword": "s3cret", "PDHGRelTol": 0}
    assert settings_from(given).warning.endswith(": WLSSecret, LICENSEID, ServerPassword, PDHGRelTol")
    for text in "WLSSecret='s3cret", "ServerPassword=my s3cret":
        with pytest.raises(OptionError) as caught:
            options_in(text)
        assert "s3cret" not in str(caught.value)


def test_the_log_follows_the_other_solvers_switches():
    assert settings_from({})[1:3] == (None, None)
    assert settings_from({"LogToConsole": 0, "LogFile": "a.log"})[1:3] == (False, "a.log")
    assert settings_from({"output_flag": "false", "log_to_console": True, "log_file": "a"})[1:3] == (
        False,
        None,
    )
    assert settings_from({"OutputFlag": 1, "LogFile": ""})[1:3] == (True, None)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"run_crosover": "off"}, "'run_crosover' is unknown; did you mean run_crossover"),
        ({"maximize": True}, "unknown"),
        ({3: 1}, "unknown"),
        ({"threads": -2}, "threads is -2"),
        ({"TimeLimit": "soon"}, "time_limit is 'soon'"),
        ({"run_crossover": "of"}, "run_crossover is 'of'"),
        ({"solver": "barrier"}, "no algorithm"),
        ({"Method": [2]}, "no algorithm"),
        ({"BarConvTol": math.nan}, "BarConvTol is nan"),
        ({"LogFile": 1}, "LogFile is 1"),
    ],
    ids=str,
)
def test_a_mistake_is_an_error(given, words):
    with pytest.raises(OptionError, match=words):
        settings_from(given)
