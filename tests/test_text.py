import pytest

from iipm_cli.data.text import objective_text


@pytest.mark.parametrize(
    ("objective", "gap", "text"),
    [
        (4.499999985, 4e-9, "4.5"),
        (-464.75314286, 1e-12, "-464.7531429"),
        (-464.75314286, 1e-9, "-464.75314"),
        (-464.75314286, float("inf"), "-464.7531"),
        (-1.2e-11, 9e-9, "0"),
        (1.2e-11, 1e-20, "1.2e-11"),
        (-0.0, 0, "0"),
    ],
)
def test_the_objective_shows_the_digits_that_are_proved(objective, gap, text):
    assert objective_text(objective, gap) == text
