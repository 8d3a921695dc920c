"""What only a real process shows: imports, streams and signals."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from command_line import COMMAND, environment, full_disk, iipm, iipm_process

from iipm_cli import __version__
from iipm_cli.cli.group import COMMANDS

pytestmark = pytest.mark.usefixtures("in_examples")
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")

ENDLESS = ["solve", "transport.mps", "--method", "theory", "--theta", "1e-9", "--max-iter", str(10**12)]


def imported(*arguments):
    done = iipm_process(*arguments, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert done.returncode == 0
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help_imports_no_numpy(command):
    assert imported(*command.split(), "--help") & {"click", "numpy", "scipy"} == {"click"}


@pytest.mark.parametrize("flags", [[], ["--json"], ["-q", "--solution", "s.json"]])
def test_a_small_solve_imports_nothing_heavy(flags):
    heavy = {"numpy", "scipy", "rich", "gmpy2", "matplotlib"}
    assert imported("solve", "transport.mps", *flags) & heavy == {"numpy"}


def test_version_and_help():
    assert iipm("--version").stdout == f"iipm {__version__}\n"
    for arguments in ([], ["solve"], ["verify"]):
        text = iipm(*arguments, "-h").stdout
        assert "Example" in text
        assert "Exit codes" in text
        assert text.isascii()


def test_a_file_in_place_of_a_command_gets_a_hint():
    done = iipm("bakery.lp")
    assert done.returncode == 2
    assert "iipm solve bakery.lp" in done.stderr


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("iipm so", "plain,solve"), ("iipm solve --method t", "plain,theory"), ("iipm solve ba", "file,ba")],
)
def test_shell_completion(typed, offered):
    words = {"_IIPM_COMPLETE": "bash_complete", "COMP_WORDS": typed, "COMP_CWORD": str(typed.count(" "))}
    assert iipm_process(env=words).stdout.split() == [offered]


@pytest.mark.parametrize("env", [{"LC_ALL": "C"}, {"PYTHONIOENCODING": "ascii"}])
def test_an_ascii_terminal(env):
    model = "Minimize\n crème + 2 y\nSubject To\n crème + y >= 1\nEnd\n"
    done = iipm_process("solve", "-", "--no-presolve", input=model, env=env)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.isascii()
    assert all(word in done.stdout for word in ("delta(v)", "xi = ", "-----", r"cr\xe8me"))
    assert max(map(len, done.stdout.splitlines())) == 80


@pytest.mark.parametrize("page", ["cp437", "cp1252", "cp932"])
def test_the_code_pages_of_windows(page):
    model = "Minimize\n x + 2 y\nSubject To\n x + y >= 1\nEnd\n"
    done = iipm_process(
        "solve", "-", "--no-presolve", input=model, env={"PYTHONIOENCODING": page}, encoding=page
    )
    assert (done.returncode, done.stderr) == (0, "")
    assert "optimal" in done.stdout and "\\u" not in done.stdout


@posix
@pytest.mark.parametrize("no_color", ["", "1"])
def test_no_color(no_color):
    done = iipm_process("solve", "bakery.lp", env={"FORCE_COLOR": "1", "NO_COLOR": no_color, "TERM": "xterm"})
    assert ("\x1b[32m" in done.stdout) != bool(no_color)


@pytest.fixture
def closed_pipe():
    reading, writing = os.pipe()
    os.close(reading)
    yield writing
    os.close(writing)


@pytest.mark.parametrize("arguments", [ENDLESS, ["solve", "bakery.lp", "--json"], ["--help"]])
def test_a_closed_pipe_ends_the_command_in_silence(arguments, closed_pipe):
    done = iipm_process(*arguments, stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (141, "")


def test_a_closed_pipe_does_not_cost_the_solution_file(closed_pipe):
    done = iipm_process("solve", "bakery.lp", "--solution", "s.json", stdout=closed_pipe)
    assert (done.returncode, done.stderr) == (141, "")
    assert iipm("verify", "bakery.lp", "s.json").returncode == 0


@full_disk
@pytest.mark.parametrize(("flags", "unbuffered"), [([], ""), (["--json"], ""), (["--json"], "1")])
def test_standard_output_on_a_full_disk(flags, unbuffered):
    with open("/dev/full", "w") as full:
        done = iipm_process("solve", "bakery.lp", *flags, stdout=full, env={"PYTHONUNBUFFERED": unbuffered})
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert done.stderr.startswith("<stdout>: cannot be written (no space left")


@full_disk
def test_a_file_on_a_full_disk_costs_no_other_output():
    done = iipm("solve", "bakery.lp", "--solution", "/dev/full", "--trace", "t.csv")
    assert done.returncode == 1
    assert done.stderr.startswith("/dev/full: ")
    assert "optimal" in done.stdout
    assert Path("t.csv").exists()


@full_disk
def test_a_closed_pipe_does_not_hide_a_file_that_failed(closed_pipe):
    done = iipm_process("solve", "bakery.lp", "--solution", "/dev/full", stdout=closed_pipe)
    assert done.returncode == 1
    assert done.stderr.startswith("/dev/full: ")


@posix
def test_ctrl_c_in_the_solve_reports_and_writes_the_best_point():
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    with subprocess.Popen(
        [*COMMAND, *ENDLESS, "--solution", "s.json"], env=environment(), **pipes
    ) as process:
        try:
            next(line for line in process.stdout if line.split()[:1] == ["0"])
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        finally:
            process.kill()
        assert "interrupted" in process.stdout.read()
        assert process.stderr.read() == ""
    solution = json.loads(Path("s.json").read_text())
    assert (solution["status"], len(solution["columns"])) == ("interrupted", 12)


@pytest.mark.parametrize(
    "module", ["click", "numpy", "datetime", "iipm_cli.solver", "iipm_cli.formats.solution.writer"]
)
def test_ctrl_c_while_a_module_loads(module):
    code = f"""
import signal, sys
from iipm_cli.cli.main import main
sys.addaudithook(lambda event, about: event == "import" and about[0] == {module!r} and signal.raise_signal(2))
main()
"""
    command = [sys.executable, "-c", code, "solve", "bakery.lp", "--json"]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout) == (130, "")
    assert "Traceback" not in done.stderr
