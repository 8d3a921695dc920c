"""Feed the scanners mutated model files: each must give a sound model or a clean error."""

import random
import re

import numpy as np

from iipm_cli import ModelError
from iipm_cli.formats.files import Files, Part
from iipm_cli.formats.reading import load
from iipm_cli.formats.smps.shape import Sample

FORMATS = ("mps", "lp", "smps", "nl")
# A stochastic program is mutated as one text, with this between its three files.
SEAM = b"\n%%\n"
# Models that were read join the pool, so that mutations pile up on text that gets far.
POOL_SIZE = 300
LONGEST_POOLED = 20_000
UNITS = [re.compile(unit + rb"|\Z") for unit in (rb"(?s).", rb"(?<!\S)\S+", rb"(?m)^.*\n")]
PIECES = [
    *b"""NAME ROWS COLUMNS RHS RANGES BOUNDS ENDATA OBJSENSE OBJNAME MAX SOS QUADOBJ LAZYCONS 'MARKER'
    'INTORG' N L G E UP LO FX FR MI PL BV LI SC min st subject to bounds gen bin semi sos end free inf
    -inf nan 0 -0 1e20 -1e30 1e308 1e999 1e-999 1e99999999999999999999 .e . 1D 1d+ 9007199254740993
    + - * ^ [ ] ( : :: < > = <= => -> $ \\ / ; , TIME PERIODS STOCH INDEP BLOCKS SCENARIOS DISCRETE
    NORMAL UNIFORM ADD MULTIPLY BL ROOT 0.5 1 -1 2147483647 C0 O0 J0 G0 S0 F0 V0 r b k x d n0 s1 l1 o2
    1.00000000000000000001 12345678901234567891""".split(),
    *("\u00a0".encode(), "\u3000".encode(), "²".encode(), b"\x95\\", b"\xff\xff\xff\x7f", b"\0\0\0\x80"),
    *(b" ", b"\t", b"\n", b"\r", b"\0", b"\x1a", b"\x1b", b"\xff", b"\xef\xbb\xbf", "é€𝛑".encode()),
    *(b" " * 40, b" " * 60 + b"00000010", b"9" * 400, b"x" * 1200, b"a[" * 200),
]


def seeds(format):
    from model_files import EXAMPLES, FIXED_MPS, FREE_MPS, LP

    if format == "smps":
        from stochastic_programs import random_program

        programs = [random_program(random.Random(seed)).texts for seed in range(8)]
        programs += [[(EXAMPLES / f"reservoir.{end}").read_text() for end in ("cor", "tim", "sto")]]
        core, time, stoch = programs[-1]
        continuous = "INDEP NORMAL ADD\n RHS LOAD2 0 4\nINDEP UNIFORM\n UP B KEEP2 50 SUMMER 90\nENDATA\n"
        programs += [[core, time, stoch.replace("ENDATA\n", continuous)]]
        return [SEAM.join(map(str.encode, texts)) for texts in programs]
    if format == "nl":
        from nl_files import RECORDS, as_binary, as_text

        return [as_text(RECORDS), as_binary(RECORDS, "<"), as_binary(RECORDS, ">")]
    texts = [LP]
    if format == "mps":
        numbered = "".join(f"{line:72}{k:08}\n" for k, line in enumerate(FIXED_MPS.splitlines()))
        rows = "".join(f" L r{k}\n" for k in range(150))
        entries = "".join(f" x{j} r{k * 7 % 150} {k}\n" for j in range(2) for k in range(70))
        texts = [FIXED_MPS, FREE_MPS, numbered, f"ROWS\n{rows}COLUMNS\n{entries}ENDATA"]
    else:
        texts.append("min\nst\n" + "".join(f" x{k} - x{k * 7 % 150} <= {k}\n" for k in range(150)) + "end")
    return [*map(str.encode, texts), *(path.read_bytes() for path in sorted(EXAMPLES.glob(f"*.{format}")))]


def mutated(text, donor, rng):
    """Replace, delete, copy or insert a byte, a word or a line; or cut the text."""
    unit = rng.choice(UNITS)

    def somewhere(text):
        return unit.search(text, rng.randrange(len(text) + 1))

    start, end = somewhere(text).span()
    piece = rng.choice(
        (*rng.choices(PIECES, k=2), somewhere(text)[0], somewhere(donor)[0], rng.randbytes(1), b"")
    )
    (rest,) = rng.choices((end, start, len(text)), weights=(12, 7, 1))
    return text[:start] + piece + text[rest:]


def is_read(text, format):
    """Whether the text is a model. Fails unless it is a sound one, or is refused with a sound message."""
    from model_files import loaded

    try:
        model, messages = loaded_program(text) if format == "smps" else loaded(text, format=format)
    except ModelError as error:
        model, messages = None, [str(error)]
    for message in messages:
        assert re.fullmatch(r"f(:\d+)?: .+; .+", message) and message.isprintable(), message
        assert len(message) < 1200, message
    if model is not None:
        assert_sound(model)
        assert all(float(number) for digits in model._digits().values() for number in digits.values())
    return model is not None


def loaded_program(text):
    """Every other text is sampled."""
    parts = zip(("core", "time", "stoch"), [*text.split(SEAM), b"", b""], strict=False)
    files, messages = Files("smps", {role: Part("f", part) for role, part in parts}), []
    is_sampled = len(text) % 2 or b"NORMAL" in text
    return load(files, warn=messages.append, sample=Sample(7, 1) if is_sampled else None), messages


def assert_sound(model):
    rows, columns, indptr, indices, data = model._matrix
    assert len(indptr) == columns + 1 and indptr[0] == 0 and indptr[-1] == len(indices) == len(data)
    assert ((indices >= 0) & (indices < rows)).all()
    assert (np.diff(np.repeat(np.arange(columns), np.diff(indptr)) * rows + indices) > 0).all()
    assert data.all() and np.isfinite(np.concatenate((data, model.c, [model.offset]))).all()
    limits = abs(np.concatenate((model.row_lower, model.row_upper, model.col_lower, model.col_upper)))
    assert len(limits) == 2 * (rows + columns) and ((limits < 1e20) | (limits == np.inf)).all()
    assert (len(set(model.row_names) - {""}), len(set(model.col_names) - {""})) == (rows, columns)


def cases(format, seed, before=lambda text: None):
    """Run mutated files for ever, and yield for each whether it was read."""
    rng, originals = random.Random(seed), seeds(format)
    pool = list(originals)
    while True:
        text = rng.choice(rng.choice((originals, pool)))
        for _ in range(rng.choice((1, 1, 1, 2, 5))):
            text = mutated(text, rng.choice(originals), rng)
        before(text)
        was_read = is_read(text, format if format == "smps" else rng.choice((format, format, None)))
        if was_read and len(text) < LONGEST_POOLED:
            pool.append(text)
            del pool[:-POOL_SIZE]
        yield was_read
