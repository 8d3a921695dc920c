import bz2
import codecs
import copy
import gzip
import io
import lzma
import os
import signal
import sys
import tracemalloc
import zipfile
from unittest.mock import Mock

import pytest
from model_files import EXAMPLES, FIXED_MPS, FREE_MPS, LP, assert_same, loaded, parsed

from iipm_cli import ModelError, ModelWarning, read
from iipm_cli.formats import source
from iipm_cli.formats.lp import _lp
from iipm_cli.formats.mps import _mps
from iipm_cli.formats.reading import load_ranked
from iipm_cli.formats.scanning.caps import Caps

PACKERS = [gzip.compress, bz2.compress, lzma.compress]
ENCODINGS = [
    *(
        (b"", name)
        for name in ("utf-8", "utf-8-sig", "latin-1", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    ),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]


@pytest.mark.parametrize("text", [FIXED_MPS, LP], ids=["mps", "lp"])
@pytest.mark.parametrize(("mark", "encoding"), ENCODINGS)
def test_any_encoding_line_end_and_compression_together(text, mark, encoding):
    for line_end in ("\n", "\r\n", "\r", "  \t\n", "\r\n\r\n"):
        for pack in (bytes, *PACKERS[:2]):
            raw = pack(mark + text.replace("\n", line_end).encode(encoding))
            model, warnings = loaded(raw)
            assert_same(model, parsed(text))
            assert len(warnings) == (encoding == "latin-1")


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_line_numbers_survive_decoding(line_end):
    with pytest.raises(ModelError, match=r"^f:22: "):
        loaded(FIXED_MPS.replace(" 40 ", " 4o ").replace("\n", line_end).encode("utf-16"))


def test_blanks_pasted_from_a_web_page():
    assert_same(parsed(LP.replace(" ", "\u00a0")), parsed(LP))


@pytest.mark.parametrize("name", ["model", "MODEL.MPS", "model.lp", "model.mps.gz"])
def test_content_decides_the_format(tmp_path, name):
    for example in ("bakery.lp", "bakery.mps"):
        (tmp_path / name).write_bytes((EXAMPLES / example).read_bytes())
        assert_same(read(tmp_path / name), read(str(EXAMPLES / "bakery.lp")))


def test_lp_rows_may_be_called_like_mps_sections():
    assert parsed("MIN x\nST\nrows: x >= 1\ncolumns: x <= 2\nEND").row_names == ("rows", "columns")


def test_a_given_format_overrides_the_content():
    with pytest.raises(ModelError, match="expected Minimize"):
        read(EXAMPLES / "bakery.mps", format="LP")
    with pytest.raises(ValueError, match="'xml' is unknown"):
        read(EXAMPLES / "bakery.mps", format="xml")


@pytest.mark.parametrize("pack", [bytes, *PACKERS])
def test_standard_input_and_the_warning_category(monkeypatch, pack):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(pack(FREE_MPS.encode()))))
    with pytest.warns(ModelWarning, match=r"^<stdin>:\d+: ") as caught:
        assert read("-").columns == 4
    assert caught[0].filename == __file__


@pytest.mark.skipif(os.name != "posix", reason="needs /dev/fd")
def test_a_pipe_given_by_name():
    reader, writer = os.pipe()
    os.write(writer, LP.encode())
    os.close(writer)
    assert_same(read(f"/dev/fd/{reader}"), parsed(LP))
    os.close(reader)


def zipped(raw):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("model.lp", raw)
    return file.getvalue()


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        (b"", "empty"),
        (b"* nothing\n\n", "only comments"),
        (b"<!DOCTYPE html>\n<html>", "'<!DOCTYPE html>' starts neither"),
        (b"\x7fELF\x02\x01\0\0\x03", "not a text file"),
        (zipped(LP), "zip archive"),
        (LP.encode("utf-16")[:-1], "not valid UTF-16"),
        *((pack(LP.encode())[:-9], "cut short") for pack in PACKERS),
        *((pack(LP.encode())[:30] + b"?" * 400, "damaged|cut short") for pack in PACKERS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_model_is_named(raw, message):
    with pytest.raises(ModelError, match=message):
        loaded(raw)


def test_quoted_text_is_short_and_cannot_drive_a_terminal():
    with pytest.raises(ModelError) as caught:
        loaded(f"ROWS\nCOLUMNS\n x \x1b[2J\u202e{'r' * 5000} 1\nENDATA\n")
    assert r"'\x1b[2J\u202errr" in str(caught.value) and len(str(caught.value)) < 200


@pytest.mark.parametrize("text", [FIXED_MPS, LP], ids=["mps", "lp"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("cap", ["FILE_BYTES", "LINE_BYTES", "DIMENSION", "NONZEROS"])
def test_each_cap_is_exact_and_names_its_variable(monkeypatch, text, pack, cap):
    raw, model = text.encode(), parsed(text)
    needed = {
        "FILE_BYTES": len(raw),
        "LINE_BYTES": max(map(len, raw.splitlines())),
        "DIMENSION": max(model.rows, model.columns),
        "NONZEROS": model.nonzeros,
    }[cap]
    monkeypatch.setenv(f"IIPM_MAX_{cap}", str(needed))
    assert_same(parsed(pack(raw)), model)
    monkeypatch.setenv(f"IIPM_MAX_{cap}", str(needed - 1))
    with pytest.raises(ModelError, match=f"more than {needed - 1} .*; set IIPM_MAX_{cap}"):
        loaded(pack(raw))


@pytest.mark.parametrize(("piece", "cap"), [(b"x", "LINE_BYTES"), (b"\n", "FILE_BYTES")])
def test_an_endless_stream_is_given_up(monkeypatch, piece, cap):
    class Endless(io.BytesIO):
        def read(self, size):
            return piece * size

    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Endless()))
    monkeypatch.setenv(f"IIPM_MAX_{cap}", "3e6")
    with pytest.raises(ModelError, match=cap):
        read("-")


def test_a_huge_compressed_text_is_refused_without_being_kept(monkeypatch):
    monkeypatch.setattr(source, "UNMEASURED_PIECES", 2)
    padding = gzip.compress((b" " * 999 + b"\n") * 1000)
    assert_same(parsed(gzip.compress(LP.encode()) + padding * 5), parsed(LP))
    monkeypatch.setenv("IIPM_MAX_FILE_BYTES", "5e7")
    tracemalloc.start()
    try:
        with pytest.raises(ModelError, match="IIPM_MAX_FILE_BYTES"):
            loaded(padding * 60)
        assert tracemalloc.get_traced_memory()[1] < 2e7
    finally:
        tracemalloc.stop()


def test_a_large_compressed_text_within_its_cap_is_expanded_once(monkeypatch):
    monkeypatch.setattr(source, "UNMEASURED_PIECES", 1)
    monkeypatch.setattr(source, "_decompressed", counted := Mock(wraps=source._decompressed))
    text = LP + "".join(f"\\ {k**7}\n" for k in range(100_000))
    assert_same(parsed(gzip.compress(text.encode(), 1)), parsed(LP))
    assert counted.call_count == 1


@pytest.mark.parametrize("setting", ["big", "0", "-5", "nan"])
def test_a_bad_cap_is_named(monkeypatch, setting):
    monkeypatch.setenv("IIPM_MAX_NONZEROS", setting)
    with pytest.raises(ModelError, match="IIPM_MAX_NONZEROS is"):
        loaded(LP)


def test_names_that_differ_in_one_place_stay_apart():
    names = sorted(
        {"n" * k + c + "n" * (size - k) for size in range(40) for k in range(size + 1) for c in "xyn"}
    )
    assert parsed(f"min {' + '.join(names * 2)}\nend").col_names == tuple(names)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs interval timers")
@pytest.mark.parametrize(("scanner", "head", "piece"), [(_mps, b"ROWS\n", b" \n"), (_lp, b"min x", b"+x")])
def test_ctrl_c_stops_a_scan_before_its_end(scanner, head, piece):
    # The text is cut short, so a scan that got to its end would raise that instead.
    text = head + piece * 20_000_000
    previous = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.005)
            scanner.scan(text, Caps())
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


@pytest.mark.parametrize("padding", [4, 8, 1 << 16])
def test_xz_streams_may_be_padded(padding):
    streams = [lzma.compress(part.encode()) + bytes(padding) for part in (LP[:99], "", LP[99:])]
    assert_same(parsed(b"".join(streams)), parsed(LP))


LINDO = "MAX 2 X - Y\nST\n X + Y < 4\nEND\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (LINDO + f"{line}\n", "f:5: a bound follows End.*LINDO")
            for line in ("FREE Y", "sub X 3", "GIN X")
        ),
        (LINDO + "TITLE plan\nSLB Y 1 ! at least\n", "f:6: a bound follows End.*LINDO"),
        (LINDO.replace(" X + Y", " 2) X + Y"), "f:3: .*LINDO"),
        (LINDO.replace(" X + Y", " STOCK) -X + Y"), "f:3: .*no label.*LINDO"),
        ("! plan\n" + LINDO, "f:1: .*LINDO"),
        ("// plan\nmax: 2 x;\nx <= 4;\n", "f:1: .*lp_solve"),
        ("max: 2 x\n + 3;\nx <= 4;\n", "f:2: .*lp_solve"),
        ("/* plan */\nparam most;\nvar x >= 0;\nmaximize gain: x;\n", "f:1: .*MathProg.*glpsol --wlp"),
        ("var x >= 0;\nminimize cost: x;\nend;\n", "f:1: .*MathProg.*glpsol --wlp"),
        ("min: ;\nc1: x >= 1;\n", "f:1: .*lp_solve"),
    ],
)
def test_other_dialects_are_refused_by_name(text, message):
    with pytest.raises(ModelError, match=message):
        loaded(text)


def test_a_remark_after_end_is_no_lindo_bound():
    assert "is skipped" in loaded(LINDO + "Free to copy and use\n")[1][0]


def ranked(text, *rows):
    warnings = []
    model, objectives = load_ranked(text.encode(), rows, warn=warnings.append, name="f")
    assert_same(model, loaded(text)[0])
    return [(each.name, each.c.tolist(), each.offset) for each in objectives], warnings


def test_free_rows_are_found_by_name_and_leave_the_model_as_it_is():
    own = ("NET GAIN", [2.5, 0, -1], 0)
    assert ranked(FIXED_MPS, "WEIGHT", "NET GAIN") == ([("WEIGHT", [7, 0, 0], 0), own], [])
    objectives, (warning,) = ranked(
        FIXED_MPS.replace("ORDERS               2", "WEIGHT               2"), "WEIGHT"
    )
    assert objectives == [("WEIGHT", [7, 0, 0], -2)] and "the constant -2" in warning
    assert ranked(LP, "c6")[0] == [("c6", [1, 0, 1, 0], 0)]


@pytest.mark.parametrize(
    ("text", "row", "message"),
    [
        (FIXED_MPS, "weight", "no free row 'weight'; name one of 'WEIGHT'$"),
        (LP, "c1", "'c1' has a bound; name one of 'c6'$"),
        (FREE_MPS, "x", "add an N row"),
    ],
    ids=["unknown", "bounded", "none"],
)
def test_a_row_that_is_not_free_is_refused_with_those_that_are(text, row, message):
    with pytest.raises(ModelError, match=f"^f: .*{message}"):
        ranked(text, row)


@pytest.mark.parametrize("text", [LP, FIXED_MPS])
def test_a_large_models_names_are_made_late_and_go_with_its_copies(text, monkeypatch):
    expected = loaded(text)[0]
    monkeypatch.setattr("iipm_cli.formats.scanning.scanned.SMALL_NAMES_BYTES", 0)
    assert not {"row_names", "col_names"} & set(vars(loaded(text)[0]))
    for copied in (lambda model: model, lambda model: model.replace(offset=1), copy.copy):
        assert_same(copied(loaded(text)[0]).replace(offset=expected.offset), expected)
