"""The commands and snippets of README.md and docs/ work as written. doc_pages.py gives the rules."""

import os
import re
from importlib.util import find_spec

import click
import pytest
from doc_pages import BLOCK, PAGES, ROOT, run_page

from iipm_cli import __version__
from iipm_cli.cli.group import COMMANDS, cli

shell = pytest.mark.skipif(os.name != "posix", reason="the pages are written for a POSIX shell")


@shell
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_blocks_run(page, tmp_path):
    for extra in ("matplotlib", "pandas", "pulp", "pyomo"):
        if not find_spec(extra):
            pytest.skip(f"the pages use {extra}")
    done = run_page(page.read_text("utf-8"), tmp_path)
    assert done.returncode == 0, done.stdout[-3000:]


@shell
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


@shell
def test_a_slow_block_runs_only_with_the_slow_tests(tmp_path):
    text = "<!-- slow -->\n```sh\nfalse\n```"
    assert [run_page(text, tmp_path / str(slow), slow).returncode for slow in (False, True)] == [0, 1]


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


def test_the_changelog_and_the_citation_are_of_this_version():
    assert re.findall(r"^## (.*)", (ROOT / "CHANGELOG.md").read_text("utf-8"), re.M)[0] == __version__
    assert f"version: {__version__}" in (ROOT / "CITATION.cff").read_text("utf-8").splitlines()
