import os

import pytest
from batches import slashed, write
from command_line import link

from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.models import find_models


def files(*paths):
    return [slashed(model.file) for model in find_models(paths)]


def test_folders_are_searched_in_order_for_models_only():
    names = ["m/b.MPS.GZ", "m/a.lp", "m/sub/a.lp", "m/expected.csv", "m/._a.lp", "m/.git/x.lp", "plain"]
    write(dict.fromkeys(names, ""))
    assert files("m", "plain") == ["m/a.lp", "m/b.MPS.GZ", "m/sub/a.lp", "plain"]


def test_every_spelling_of_a_path_is_one_model():
    write({"m/a.lp": ""})
    assert files("m", "./m/", "m/../m/a.lp", os.path.abspath("m")) == ["m/a.lp"]
    link("m", "link")
    assert files("m", "link") == ["m/a.lp"]


def test_a_link_with_its_own_name_is_its_own_model():
    write({"m/a.lp": ""})
    link("a.lp", "m/b.lp")
    assert files("m") == ["m/a.lp", "m/b.lp"]


@pytest.mark.parametrize(
    ("path", "said"), [("no", "no such file"), (".", "no .mps"), ("-", "standard input")]
)
def test_a_path_without_models_is_refused(path, said):
    with pytest.raises(BatchError, match=said):
        files(path)
