"""The commands and snippets of README.md and docs/ work as written.

The ```sh and ```python blocks of a page run in order, in a scratch folder that holds a copy of examples/.
Its Python blocks share their variables. On the line before a block, `<!-- exit N -->` says that the last
command exits with N, and `<!-- not run: REASON -->` that the block cannot be run here.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import click
import pytest
from command_line import environment

from iipm_cli.cli.group import COMMANDS, cli

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(
    r"^(?: *<!-- (?P<note>[^\n]*?) -->\n)? *```(?P<language>\w*)\n(?P<code>.*?)^ *```$", re.M | re.S
)
OTHER_SPELLINGS = {"", "bash", "shell", "console", "py", "pycon"}

RUNNER = """
import json, subprocess, sys
variables = {"__name__": "__main__"}
for line, language, code, expected in json.loads(sys.argv[1]):
    print(f"--- the block at line {line}", flush=True)
    if language == "python":
        exec(compile(code, f"the block at line {line}", "exec"), variables)
    elif (got := subprocess.run(["bash", "-c", code]).returncode) != expected:
        sys.exit(f"the block at line {line} exits with {got}, not {expected}")
"""


def blocks(text):
    for match in BLOCK.finditer(text):
        line = text.count("\n", 0, match.start("code"))
        note, language, code = match["note"] or "", match["language"], textwrap.dedent(match["code"])
        assert language not in OTHER_SPELLINGS, f"line {line}: mark the block as sh, python or text"
        if language in ("sh", "python") and not re.fullmatch(r"not run: .+", note):
            expected = int(note.removeprefix("exit ")) if note.startswith("exit ") else 0
            yield line, language, script(code, expected) if language == "sh" else code, expected


def script(code, expected):
    """Shell code in which no command may fail, except the last if that is expected."""
    if not expected:
        return "set -e\n" + code
    *earlier, last = code.replace("\\\n", "").strip().split("\n")
    return "\n".join(["trap 'exit 99' ERR", *earlier, "trap - ERR", last])


def run_page(text, folder):
    shutil.copytree(ROOT / "examples", folder / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, "-c", RUNNER, json.dumps(list(blocks(text)))],
        cwd=folder,
        env=environment(PATH=path),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=300,
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_blocks_run(page, tmp_path):
    done = run_page(page.read_text("utf-8"), tmp_path)
    assert done.returncode == 0, done.stdout[-3000:]


@pytest.mark.parametrize(
    ("text", "works"),
    [
        ("```python\na = 1\n```\n```sh\ntouch f\n```\n```python\nopen('f').close(); a\n```", True),
        ("<!-- exit 3 -->\n```sh\ntrue\n(exit 3)\n```", True),
        ("<!-- not run: it fails -->\n```sh\nfalse\n```", True),
        ("```sh\nfalse\ntrue\n```", False),
        ("- In a list:\n\n  ```python\n  1 / 0\n  ```", False),
        ("<!-- exit 3 -->\n```sh\ntrue\n```", False),
        ("<!-- exit 3 -->\n```sh\n(exit 3)\n(exit 3)\n```", False),
    ],
)
def test_the_runner_tells_working_pages_from_broken_ones(text, works, tmp_path):
    assert (run_page(text, tmp_path).returncode == 0) == works


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for target, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)#?([^)\s]*)\)", prose):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_documented(name):
    manual = "".join(page.read_text("utf-8") for page in PAGES)
    options = [option for option in cli.get_command(None, name).params if isinstance(option, click.Option)]
    flags = [flag for option in options for flag in option.opts + option.secondary_opts if flag[:2] == "--"]
    assert [flag for flag in flags if not re.search(rf"{flag}(?![\w-])", manual)] == []
