from pathlib import Path

from command_line import iipm

BAKERY = Path(__file__).parents[2] / "examples" / "bakery.lp"


def report(*arguments, input=None):
    done = iipm("solve", *arguments, "--ranging", input=input)
    assert done.returncode == 0
    return done.stdout[done.stdout.index("Each cost") :]


def fields(text):
    return {name: rest for name, *rest in map(str.split, filter(None, text.splitlines()))}


def test_the_bakery():
    text = report(BAKERY)
    lines = fields(text)
    assert lines["bread"] == ["basic", "40", "0", "18", "8", "33"]
    assert lines["muffins"] == ["lower", "0", "-3", "12", "-inf", "15"]
    assert lines["oven"] == ["upper", "150", "0", "4", "150", "125", "187.5"]
    assert lines["labour"] == ["basic", "170", "30", "0", "200", "170", "inf"]
    assert max(map(len, text.splitlines())) <= 80 and "other duals" not in text


def test_a_degenerate_vertex_is_pointed_out():
    assert "other duals" in report(
        "-", input="Maximize\n obj: x\nSubject To\n a: x <= 1\n b: 2 x <= 2\nEnd\n"
    )


def test_names_stay_text_and_a_long_one_has_its_own_line():
    long = "n" * 60
    text = report("-", input=f"NAME\nROWS\n N obj\nCOLUMNS\n [bold]\x1b[2J obj 1\n {long} obj 1\nENDATA\n")
    assert fields(text)["[bold]\\x1b[2J"] == ["lower", "0", "1", "1", "0", "inf"]
    assert f"\n  {long}\n" in text and "Each bound" not in text
