from itertools import islice

import fuzzing
import pytest


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_mutated_files_give_a_sound_model_or_a_clean_error(format):
    assert all(fuzzing.is_read(text, None) for text in fuzzing.seeds(format))
    outcomes = list(islice(fuzzing.cases(format, seed=1), 4000))
    assert 400 < sum(outcomes) < 3600


@pytest.mark.parametrize("format", ["mps", "lp"])
def test_no_cut_file_is_taken_for_a_whole_one(format):
    text = fuzzing.seeds(format)[0].replace(b"end:", b"row:").rstrip()
    assert not any(fuzzing.is_read(text[:size], format) for size in range(len(text)))


@pytest.mark.parametrize(("format", "count"), [("smps", 500), ("nl", 2000)])
def test_mutated_programs_and_ampl_files_do_too(format, count):
    assert all(fuzzing.is_read(text, format) for text in fuzzing.seeds(format))
    assert count / 20 < sum(islice(fuzzing.cases(format, seed=1), count)) < 0.9 * count
