"""The choice of the next attempt, as a table. docs/proof.md shows the same one."""

import itertools
import re

import pytest
from doc_pages import ROOT

from iipm_cli.driver.plan import MOST_RESTARTS, is_diagnosing
from iipm_cli.driver.search import next_attempt
from iipm_cli.finish.outcome import HALTS, Attempt, Finding, Outcome
from iipm_cli.finish.plan import FINISHES, next_finish
from iipm_cli.options import Options

THEORY, GIVEN_XI = {"method": "theory"}, {"xi": 5}
DIAGNOSED = "RUN:XI_TOO_SMALL DIAGNOSE:HAS_OPTIMUM"
TABLE = [
    ("", {}, "RUN"),
    ("RUN:OPTIMAL", {}, None),
    ("RUN:INFEASIBLE", {"vertex": True}, None),
    ("RUN:OPTIMAL", {"vertex": True}, "PIVOT"),
    ("RUN:OPTIMAL", {"ranging": True}, "PIVOT"),
    ("RUN:INFEASIBLE", {"exact": True}, "PIVOT"),
    ("RUN:OPTIMAL PIVOT:OPTIMAL", {"vertex": True}, None),
    ("RUN:OPTIMAL PIVOT:OPTIMAL", {"exact": True}, "EXACT"),
    ("RUN:OPTIMAL PIVOT:OPTIMAL EXACT:INFEASIBLE", {"exact": True}, None),
    ("RUN:UNBOUNDED", {"exact": True}, "PIVOT"),
    ("RUN:INFEASIBLE PIVOT:INFEASIBLE", {"exact": True}, "EXACT"),
    ("WARM:OPTIMAL", {"vertex": True}, None),
    ("WARM:UNBOUNDED", {"exact": True}, "EXACT"),
    ("RUN:FAR_BOUND", {}, "WITH_BOUNDS"),
    ("RUN:RAY", {}, "FIND_POINT"),
    ("RUN:RAY FIND_POINT:INFEASIBLE", {}, None),
    ("RUN:RAY FIND_POINT:UNPROVED", {}, "PIVOT"),
    ("RUN:UNPROVED", {}, "PIVOT"),
    ("RUN:UNPROVED PIVOT:UNPROVED", {}, "EXACT"),
    ("RUN:UNPROVED PIVOT:UNPROVED EXACT:UNPROVED", {}, None),
    ("WARM:UNPROVED", {}, "EXACT"),
    ("WARM:UNPROVED EXACT:UNPROVED", {}, "RUN"),
    ("RUN:XI_TOO_SMALL", THEORY, "DIAGNOSE"),
    ("RUN:XI_TOO_SMALL", GIVEN_XI, "DIAGNOSE"),
    ("RUN:XI_TOO_SMALL", THEORY | GIVEN_XI, None),
    ("RUN:XI_TOO_SMALL DIAGNOSE:INFEASIBLE", THEORY, None),
    (DIAGNOSED, THEORY, "RESTART"),
    (DIAGNOSED, GIVEN_XI, None),
    (DIAGNOSED + " RESTART:XI_TOO_SMALL" * (MOST_RESTARTS - 1), THEORY, "RESTART"),
    (DIAGNOSED + " RESTART:XI_TOO_SMALL" * MOST_RESTARTS, THEORY, None),
    ("RUN:THETA_TOO_LARGE", THEORY, "DIAGNOSE"),
    ("RUN:THETA_TOO_LARGE", THEORY | GIVEN_XI, None),
    ("RUN:THETA_TOO_LARGE DIAGNOSE:HAS_OPTIMUM", THEORY, None),
    ("RUN:PAST_BOUND", THEORY, "DIAGNOSE"),
    ("RUN:PAST_BOUND DIAGNOSE:HAS_OPTIMUM", THEORY, None),
    *((f"RUN:{finding.name}", {}, None) for finding in (Finding.ITERATION_LIMIT, *HALTS.values())),
    ("RUN:OPTIMAL PIVOT:NO_MEMORY", {"exact": True}, None),
]


def history_of(text):
    steps = (step.split(":") for step in text.split())
    return [Outcome(Attempt[attempt], Finding[finding]) for attempt, finding in steps]


@pytest.mark.parametrize(("history", "options", "expected"), TABLE)
def test_the_next_attempt(history, options, expected):
    assert next_attempt(history_of(history), Options(**options)) is (expected and Attempt[expected])


@pytest.mark.parametrize(("history", "options", "expected"), [row for row in TABLE if row[0]])
def test_the_finish_decides_on_pivots_and_rationals_and_on_nothing_else(history, options, expected):
    finish = Attempt[expected] if expected and Attempt[expected] in FINISHES else None
    assert next_finish(history_of(history)[-1], Options(**options)) is finish


def test_an_optimum_counts_only_if_the_users_method_found_it():
    assert is_diagnosing(history_of("RUN:XI_TOO_SMALL DIAGNOSE:UNPROVED"), Attempt.PIVOT)
    assert not is_diagnosing(history_of(DIAGNOSED), Attempt.RESTART)
    assert not is_diagnosing(history_of("RUN:UNPROVED"), Attempt.PIVOT)


def findings_of(attempt, history):
    """What an attempt can find that might call for another."""
    if attempt in (Attempt.PIVOT, Attempt.EXACT):
        found = {Finding.OPTIMAL, Finding.INFEASIBLE, Finding.UNPROVED}
    elif attempt is Attempt.FIND_POINT:
        found = {Finding.UNBOUNDED, Finding.UNPROVED}
    else:
        found = {Finding.OPTIMAL, Finding.RAY, Finding.UNPROVED}
        if not is_diagnosing(history, attempt):
            found |= {Finding.XI_TOO_SMALL, Finding.PAST_BOUND}
        # The second time, all far bounds are put back.
        if sum(past.finding is Finding.FAR_BOUND for past in history) < 2:
            found.add(Finding.FAR_BOUND)
    if is_diagnosing(history, attempt) and Finding.OPTIMAL in found:
        found = found - {Finding.OPTIMAL} | {Finding.HAS_OPTIMUM}
    return found


def longest(history, options):
    assert len(history) < 50, [f"{past.attempt.name}:{past.finding.name}" for past in history]
    if (attempt := next_attempt(history, options)) is None:
        return len(history)
    outcomes = (Outcome(attempt, finding) for finding in findings_of(attempt, history))
    return max(longest([*history, outcome], options) for outcome in outcomes)


@pytest.mark.parametrize("options", [{}, THEORY, GIVEN_XI, {"exact": True}], ids=str)
def test_every_history_ends(options):
    assert longest([], Options(**options)) < 50


def test_the_manual_has_the_same_pairs_of_finding_and_attempt():
    section = (ROOT / "docs" / "proof.md").read_text("utf-8").partition("## The attempts")[2]
    documented = set()
    for found, _, attempt in re.findall(r"^\| (`[^|]*)\|([^|]*)\| `(\w+)`", section, re.M):
        documented |= set(itertools.product(re.findall(r"`(\w+)`", found), [attempt]))
    tested = {(history.rpartition(":")[2], attempt) for history, _, attempt in TABLE if history and attempt}
    assert documented == tested
