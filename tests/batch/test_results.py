import shutil
from pathlib import Path

import pytest
from batches import rows_of

from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.results import ResultsFile, complete

FIXTURES = Path(__file__).with_name("fixtures")
both_formats = pytest.mark.parametrize("name", ["r.csv", "r.jsonl"])


def row(file, **fields):
    return complete({"status": "optimal", "message": "", **fields}, file, f"/models/{file}")


def append(name, *rows):
    with ResultsFile(name, resume=True) as results:
        for each in rows:
            results.append(each)


def stored(name):
    with ResultsFile(name, resume=True) as results:
        return results.rows


@both_formats
def test_version_1_opens_and_takes_more_rows(name):
    """The fixtures stand for files that users keep. Never change them."""
    shutil.copy(FIXTURES / f"version-1{Path(name).suffix}", name)
    append(name, row("c.lp", objective=0.1))
    found = [(each["file"], each["status"], each["objective"]) for each in stored(name)]
    assert found == [("models/a.lp", "optimal", -2.5), ("=b.lp", "error", None), ("c.lp", "optimal", 0.1)]


@both_formats
def test_a_file_cut_at_any_byte_keeps_its_whole_rows_and_no_others(name):
    rows = [row('é,"\n.lp', objective=1 / 3), row("b.lp", message="two\nlines")]
    append(name, *rows)
    content = Path(name).read_bytes()
    for size in range(len(content) + 1):
        Path(name).write_bytes(content[:size])
        whole = max(0, content[:size].count(b"\n") - name.endswith(".csv"))
        assert [each["file"] for each in stored(name)] == [each["file"] for each in rows[:whole]]
        append(name, *rows[whole:])
        assert Path(name).read_bytes() == content


@both_formats
@pytest.mark.parametrize(
    "content",
    [b"notes", b"notes\nmore", b"file,status,objective\na.lp,optimal,1", b"\xff\n", b"[1]\n", b'{"a": 1}\n'],
)
def test_another_kind_of_file_is_left_untouched(name, content):
    Path(name).write_bytes(content)
    with pytest.raises(BatchError, match=f"{name}:1: this is not a line"):
        stored(name)
    assert Path(name).read_bytes() == content


@both_formats
def test_damage_in_the_middle_is_named(name):
    append(name, row("a.lp"), row("b.lp"), row("c.lp"))
    lines = Path(name).read_text().splitlines(keepends=True)
    Path(name).write_text("".join([*lines[:-2], lines[-2][:20] + "\n", lines[-1]]))
    with pytest.raises(BatchError, match=f"{name}:{len(lines) - 1}: "):
        stored(name)


@both_formats
def test_a_newer_version_is_refused(name):
    append(name, row("a.lp") | {"format_version": 2})
    with pytest.raises(BatchError, match="newer iipm"):
        stored(name)


def test_a_file_keeps_its_columns_and_gains_those_that_it_lacks():
    Path("r.csv").write_bytes("\ufeffstatus,note,file,path,format_version\r\nerror,mine,b,/b,1\r\n".encode())
    append("r.csv", row("a.lp", pivots=3))
    old, new = rows_of("r.csv")
    assert list(old.values())[:5] == ["error", "mine", "b", "/b", "1"] and old["pivots"] == ""
    assert list(new.values())[:5] == ["optimal", "", "a.lp", "/models/a.lp", "1"] and new["pivots"] == "3"


def test_a_fraction_is_kept_whole_or_not_at_all():
    append("r.csv", row("a.lp", objective_exact="-1/3"), row("b.lp", objective_exact="1/" + "3" * 10**6))
    assert [each["objective_exact"] for each in stored("r.csv")] == ["-1/3", ""]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "'quoted"])
def test_no_text_becomes_a_formula(text):
    append("r.csv", row(text, message=text, warnings=[text], objective=-1.5))
    (cells,) = rows_of("r.csv")
    assert cells["file"] == cells["message"] == cells["warnings"] == "'" + text
    assert cells["objective"] == "-1.5"
    assert stored("r.csv")[0]["file"] == text


def test_a_huge_message_can_be_read_back():
    append("r.csv", row("a.lp", message="x" * 10**6))
    assert stored("r.csv")[0]["message"].startswith("xxx")


def test_two_batches_cannot_share_a_file():
    with ResultsFile("r.csv", resume=False), pytest.raises(BatchError, match="another batch"):
        ResultsFile("r.csv", resume=True)
    assert not Path("r.csv").exists()
