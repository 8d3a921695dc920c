"""Model texts and helpers shared by the tests of the readers and writers, and by the fuzzer."""

from pathlib import Path

import numpy as np

from iipm_cli.formats.reading import load

EXAMPLES = Path(__file__).parents[1] / "examples"
ARRAYS = ("c", "offset", "row_lower", "row_upper", "col_lower", "col_upper", "integer", "maximize")

# Between them these use every section and form that is read. Names with blanks need the fixed layout.
FIXED_MPS = """\
* An orchard, in the fixed layout
NAME          OLD ORCHARD
OBJSENSE
    MAX
OBJNAME
    NET GAIN
ROWS
 N  WEIGHT
 L  FIELD 1   $ hectares
 N  NET GAIN
 G  ORDERS
 E  MIX é
COLUMNS
    PEAR é    NET GAIN           2.5   FIELD 1              1
    PEAR é    MIX é            -1D-1   WEIGHT               7
    M 1       'MARKER'                 'INTORG'
    CRATES    ORDERS               3   FIELD 1            .25
    M 2       'MARKER'                 'INTEND'
    PLUM 2    MIX é                4   $ ORDERS             9
              NET GAIN            -1
RHS
    YEAR 1    FIELD 1             40   ORDERS               2
RANGES
    YEAR 1    MIX é               -6
BOUNDS
 UP SET 1     PEAR é              12
 MI SET 1     PLUM 2
 UP SET 1     PLUM 2              30
ENDATA
"""
FREE_MPS = """\
*SENSE:Maximize
NAME free
ROWS
 N gain
 L a_rather_long_row_name
 g $b
 E c
COLUMNS
 x gain 1.2345678901234567e+00 a_rather_long_row_name 1
\tx\t$b\t-2
 y[1,a] c 1e-3 $b 4 $ comment
 z c 1
 w gain 0
RHS
 $b -5 gain 3
 other c 1
RANGES
 r c 2 $b 1e30
BOUNDS
 FR x
 LI y[1,a] -2
 UI y[1,a] Inf
 UP z -1
 BV w 1
ENDATA
"""
LP = """\
\\Problem name: every form
Maximize
 gain: 3x + 2.5e1 y[1,-a] - -z + 4 - 0.5 * é + x \\ comment
Subject To
 c1: x + y[1,-a]
   - 2 z =< 10
 -3 <= x - é <= 1e30
 end: 2 >= z
 c4: >= -1
 5: x + z = 4
Lazy Constraints
 x + z > -inf
Bounds
 -inf <= x <= 4
 z free
 2 >= é
 y[1,-a] = 1
Generals
 x z
Binaries
 é
semi-continuous
End
"""


def loaded(text, **options):
    """The model in a text or in bytes, and the warnings about it. Messages call the file f."""
    warnings = []
    raw = text.encode() if isinstance(text, str) else text
    return load(raw, warn=warnings.append, name="f", **options), warnings


def parsed(text):
    """The model in a text that deserves no warning."""
    model, warnings = loaded(text)
    assert warnings == []
    return model


def assert_same(model, other, names=True):
    for field in ARRAYS:
        assert np.array_equal(getattr(model, field), getattr(other, field)), field
    assert all(map(np.array_equal, model._matrix, other._matrix))
    if names:
        assert (model.row_names, model.col_names) == (other.row_names, other.col_names)


def without_constant(model):
    """What other programs read from our LP file, with the column that stands for the constant taken back."""
    if model.col_names[-1:] != ("Constant",):
        return model
    assert model.col_lower[-1] == model.col_upper[-1] == 1 and model.offset == 0
    by_column = ("c", "col_lower", "col_upper", "integer", "col_names")
    return model.replace(
        A=model.A[:, :-1], offset=model.c[-1], **{key: getattr(model, key)[:-1] for key in by_column}
    )


def one_sided(model):
    """The finite limits as sorted rows of `a·x ≤ b`: the same however two-sided rows are split."""
    A = model.A.toarray()
    rows = np.r_[np.c_[A, model.row_upper], -np.c_[A, model.row_lower]]
    return sorted(rows[rows[:, -1] < np.inf].tolist())


def highs_on(path):
    import highspy

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def read_by_highs(path):
    from scipy.sparse import csc_array

    from iipm_cli import Model

    lp = highs_on(path).getLp()
    a = lp.a_matrix_
    model = Model(
        lp.col_cost_,
        csc_array((a.value_, a.index_, a.start_), shape=(lp.num_row_, lp.num_col_)),
        *(lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_),
        offset=lp.offset_,
        maximize=lp.sense_.name == "kMaximize",
        integer=[kind.name == "kInteger" for kind in lp.integrality_] or False,
        row_names=lp.row_names_,
        col_names=lp.col_names_,
    )
    return without_constant(model)
