"""Runs the code on a page of the docs.

The ```sh and ```python blocks of a page run in order, in a scratch folder that holds a copy of examples/.
Its Python blocks share their variables. On the line before a block, `<!-- exit N -->` says that the last
command exits with N, `<!-- slow -->` that the block needs the tools of the slow tests and runs with those,
and `<!-- not run: REASON -->` that it cannot be run here.
"""

import json
import os
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

from command_line import environment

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


def blocks(text, slow):
    for match in BLOCK.finditer(text):
        line = text.count("\n", 0, match.start("code"))
        note, language, code = match["note"] or "", match["language"], textwrap.dedent(match["code"])
        assert language not in OTHER_SPELLINGS, f"line {line}: mark the block as sh, python or text"
        left_out = re.fullmatch(r"not run: .+", note) or (note == "slow" and not slow)
        if language in ("sh", "python") and not left_out:
            expected = int(note.removeprefix("exit ")) if note.startswith("exit ") else 0
            yield line, language, script(code, expected) if language == "sh" else code, expected


def script(code, expected):
    """Shell code in which no command may fail, except the last if that is expected."""
    if not expected:
        return "set -e\n" + code
    *earlier, last = code.replace("\\\n", "").strip().split("\n")
    return "\n".join(["trap 'exit 99' ERR", *earlier, "trap - ERR", last])


def run_page(text, folder, slow=False):
    shutil.copytree(ROOT / "examples", folder / "examples")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    return subprocess.run(
        [sys.executable, "-c", RUNNER, json.dumps(list(blocks(text, slow)))],
        cwd=folder,
        env=environment(PATH=path),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=300,
    )
