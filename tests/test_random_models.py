"""Random small models of every status, against HiGHS. IIPM_RANDOM_MODELS sets how many."""

import os
from collections import Counter
from functools import cache

import numpy as np
import pytest
from random_models import CHANGES, any_status, highs_answer, with_far_limits

from iipm_cli import solve

COUNT = int(os.environ.get("IIPM_RANDOM_MODELS", "400"))


@cache
def case(seed):
    model = any_status(np.random.default_rng(seed))
    return model, *highs_answer(model)


def assert_answer(result, seed):
    _, status, objective = case(seed)
    assert result.status == status, f"seed {seed}"
    if status == "optimal":
        assert result.objective == pytest.approx(objective, rel=1e-6, abs=1e-6), f"seed {seed}"


def test_every_status_is_well_represented():
    counts = Counter(case(seed)[1] for seed in range(COUNT))
    assert len(counts) == 3
    assert min(counts.values()) > COUNT / 10


@pytest.mark.parametrize("presolve", [True, False])
@pytest.mark.parametrize("method", ["arc", "adaptive"])
def test_the_verdict_is_that_of_highs(method, presolve):
    for seed in range(COUNT):
        assert_answer(solve(case(seed)[0], method=method, presolve=presolve), seed)


def test_theory_gives_the_same_verdicts():
    for seed in range(COUNT // 20):
        assert_answer(solve(case(seed)[0], method="theory"), seed)


@pytest.mark.parametrize("change", CHANGES)
def test_the_verdict_survives_a_change(change):
    for seed in range(COUNT):
        assert_answer(solve(change(np.random.default_rng(seed), case(seed)[0])), seed)


def test_far_limits_change_nothing_that_does_not_reach_them():
    for seed in range(COUNT):
        if case(seed)[1] != "unbounded":
            assert_answer(solve(with_far_limits(np.random.default_rng(seed), case(seed)[0])), seed)
