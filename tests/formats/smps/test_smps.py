import gzip
import math
import pickle
import random
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from model_files import EXAMPLES, assert_same
from stochastic_programs import random_program

from iipm_cli import Model, ModelError, ModelWarning, OptionError, read
from iipm_cli.formats.reading import load_ranked
from iipm_cli.formats.smps import equivalent
from iipm_cli.formats.smps.draws import Draws, logarithm
from iipm_cli.formats.smps.shape import shape_of

CORE, TIME, STOCH = ((EXAMPLES / f"reservoir.{end}").read_text() for end in ("cor", "tim", "sto"))


@pytest.fixture(autouse=True)
def in_scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def program(stoch=STOCH, *, core=CORE, time=TIME, **options):
    """A stoch text may leave out its first and last lines."""
    stoch = stoch if stoch.startswith(("STOCH", "NAME")) else f"STOCH\n{stoch}\nENDATA\n"
    for end, text in (("cor", core), ("tim", time), ("sto", stoch)):
        Path(f"p.{end}").write_bytes(text.encode())
    return read("p.sto", **options)


def copies(model, name, field):
    names = model.row_names if field.startswith("row") else model.col_names
    return getattr(model, field)[[each.partition("@")[0] == name for each in names]]


def fingerprints(model, core_name):
    """A number for each row and column that depends on its name in the core, its data and its neighbours'."""

    def mixed(*vectors):
        return np.sin(sum((k + 1.3) * np.clip(vector, -99, 99) for k, vector in enumerate(vectors)))

    rows, columns = (
        np.array([int(core_name(name)[1:]) for name in names]) for names in (model.row_names, model.col_names)
    )
    rows, columns = (
        mixed(rows, model.row_lower, model.row_upper),
        mixed(columns, model.c, model.col_lower, model.col_upper),
    )
    for _ in range(3):
        rows, columns = mixed(rows, model.A @ columns / 9), mixed(columns, model.A.T @ rows / 9)
    return np.concatenate((np.sort(rows), np.sort(columns), [model.offset, model.nonzeros]))


def test_random_programs_match_an_equivalent_that_is_built_scenario_by_scenario(monkeypatch):
    monkeypatch.setattr(equivalent, "PIECE", 8)
    for seed in range(120):
        (core, time, stoch), expected, scenarios = random_program(random.Random(seed))
        model = program(stoch, core=core, time=time)
        assert shape_of(model).scenarios == scenarios, seed
        assert model.A.has_canonical_format and model.A.data.all()
        ours, theirs = (
            fingerprints(model, lambda name: name[:3]),
            fingerprints(expected, lambda name: name[2:5]),
        )
        assert ours == pytest.approx(theirs, abs=1e-9), seed


def test_pysmps_reads_the_same_distributions():
    loader = pytest.importorskip("pysmps.smps_loader")
    model, theirs = program(), loader.load_smps("p")
    assert [stage.name for stage in shape_of(model).stages] == theirs["periods"]
    (water,), weather = theirs["independent_variables"].values(), theirs["blocks"]["WEATHER"]
    assert copies(model, "WATER2", "row_upper").tolist() == [value for value, _ in water["distrib"]]
    weights = np.outer([share for _, share in water["distrib"]], weather.probabilities)
    prices = [price for case in weather.cases for price in case["c"].values()]
    assert copies(model, "SPOT3", "c") == pytest.approx((weights * prices).ravel())


def test_names_get_their_node_and_survive_both_formats_and_copies():
    model = program()
    assert "col_names" not in vars(model)
    assert model.row_names[:6] == ("WATER1", "LOAD1", "WATER2@1", "LOAD2@1", "WATER2@2", "LOAD2@2")
    for name in ("e.mps", "e.lp"):
        model.write(name)
        assert_same(read(name), model)
    for copy in (
        program().replace(offset=0),
        program().replace(A=model.A),
        pickle.loads(pickle.dumps(program())),
    ):
        assert type(copy) is Model
        assert_same(copy, model)
    assert program().without_rows([0]).row_names == model.row_names[1:]
    clashing = program(core=CORE.replace("SPOT1  ", "SPOT2@1"))
    assert {"SPOT2@1", "SPOT2@@1"} < set(clashing.col_names)


def test_the_three_files_are_found_from_any_of_them():
    model = program()
    Path("parts").mkdir()
    Path("parts/c.txt.gz").write_bytes(gzip.compress(CORE.encode()))
    Path("listed.smps").write_text("* the core is packed\r\nparts\\c.txt\r\n\r\np.tim\r\np.sto")
    Path("parts/shuffled.smps").write_text("../p.sto\n../p.cor\n../p.tim\n")
    for end, other in (("cor", "MPS"), ("tim", "time.gz"), ("sto", "stoch")):
        shutil.copy(f"p.{end}", f"q.{other}")
    for name in ("listed.smps", "parts/shuffled.smps", "p.tim", "q.stoch"):
        assert_same(read(name), model)
    assert_same(read("p.cor"), model)
    assert_same(read("q.MPS", "smps"), model)
    with pytest.warns(ModelWarning, match=r"q\.MPS: only the core is read, without the randomness in q\.sto"):
        assert_same(read("q.MPS"), read("p.cor", "mps"))


SHOP = {
    "core": "ROWS\n N COST\n L ROOM\n G NEED\nCOLUMNS\n BUY COST 2 ROOM 1\n BUY NEED 1\n LATE COST 5 NEED 1\n"
    "RHS\n B ROOM 9\nENDATA\n",
    "time": "TIME\nPERIODS\n BUY ROOM NOW\n LATE NEED THEN\nENDATA\n",
}
SHOP_STOCHS = [
    "INDEP\n B NEED 4 THEN .25\n b NEED 6 THEN .75",
    "BLOCKS\n BL a THEN .25\n B NEED 4\n BL a THEN .75\n B NEED 6",
    "SCENARIOS\n SC a ROOT .25 THEN\n B NEED 4\n SC b ROOT .75 THEN -1e9\n B NEED 6",
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("stoch", SHOP_STOCHS, ids=lambda text: text.split()[0])
def test_the_habits_of_other_writers_change_nothing(stoch):
    model = program(stoch, **SHOP)
    assert (model.c.tolist(), model.row_lower[1:].tolist()) == ([2, 1.25, 3.75], [4, 6])
    blanks = SHOP["time"].replace("THEN", "Stage 2")
    assert_same(program(stoch.replace("THEN", "Stage 2"), core=SHOP["core"], time=blanks), model)
    lp = "min\nCOST: 2 BUY + 5 LATE\ns.t.\nROOM: BUY <= 9\nNEED: BUY + LATE >= 0\nend\n"
    as_rhs = stoch.replace(" B ", " RHS ").replace(" b NEED", " RHS NEED")
    assert_same(program(as_rhs, core=lp, time=" " + SHOP["time"]), model)
    Path("p.sto").write_text(f" STOCH\n{as_rhs}\nENDATA\nThanks for reading\n")
    assert_same(read("p.sto"), model)
    with pytest.warns(ModelWarning, match="'PERIOD2' is not in the time file, and is taken for the second"):
        assert_same(program(stoch.replace("THEN", "PERIOD2"), **SHOP), model)


@pytest.mark.parametrize(
    ("listed", "message"),
    [
        ("p.cor\np.tim\n", "f.smps: it names 2 of 3 files"),
        ("p.cor\nq.tim\np.sto", "f.smps:2: there is no file 'q.tim'"),
        ("p.cor\np.tim\np.sto\np.sto", "f.smps:4: this is a fourth file"),
        ("p.cor\np.sto\np.sto", "p.sto:1: 'STOCH' is in no section of a time file"),
    ],
)
def test_a_wrong_list_is_refused(listed, message):
    program()
    Path("f.smps").write_text(listed)
    with pytest.raises(ModelError, match=re.escape(message)):
        read("f.smps")


def test_the_liberties_of_real_files():
    stoch = STOCH.replace("STOCH ", "NAME  ").replace("DISCRETE", "").replace("RHS  ", "RIGHT")
    stoch = stoch.replace("SUMMER", "").replace("AUTUMN", "").replace("\n", "\r\n")
    core = "".join(f" {line}" for line in CORE.splitlines(keepends=True)[2:])
    assert_same(program(stoch, core=core, time=TIME.replace("WATER1", "COST")), program())
    for blank in " \u00a0":
        stoch, core, time = (text.replace("WATER2", f"WAT{blank}R2") for text in (STOCH, CORE, TIME))
        assert copies(program(stoch, core=core, time=time), f"WAT{blank}R2", "row_upper").tolist() == [10, 40]


def test_scenarios_share_the_first_period_and_may_state_it():
    lines = "SCENARIOS\n SC a 'ROOT' .5 SPRING\n RHS WATER1 80 LOAD2 1\n"
    lines += " SC b ROOT .5 SPRING\n RHS WATER1 80\n FX B KEEP2 3"
    model = program(lines)
    assert copies(model, "WATER1", "row_upper").tolist() == [80]
    assert copies(model, "LOAD2", "row_lower").tolist() == [1, 60]
    assert [copies(model, "KEEP2", side).tolist() for side in ("col_lower", "col_upper")] == [[0, 3], [70, 3]]


def test_another_n_row_is_expanded_as_an_objective():
    core = CORE.replace(" N  COST\n", " N  COST\n N  CO2\n").replace("RHS\n", "    SPOT3     CO2  2\nRHS\n")
    program("INDEP\n SPOT3 CO2 4 AUTUMN .25\n SPOT3 CO2 8 AUTUMN .75", core=core)
    model, (emissions,) = load_ranked("p.sto", ["CO2"], warn=pytest.fail)
    assert {name: c for name, c in zip(model.col_names, emissions.c, strict=True) if c} == {
        "SPOT3@1": 1,
        "SPOT3@2": 6,
    }


@pytest.mark.parametrize(
    ("stoch", "message", "costs"),
    [
        ("INDEP\n RHS LOAD2 1 .5\n RHS LOAD2 2 .499", "p.sto:3: .* sum to 0.999, and are used", [30, 29.94]),
        (
            "INDEP\n RHS LOAD2 1 SPRING .5\n RHS LOAD2 2 SPRING .5",
            "p.sto:3: .* only after the first",
            [30, 30],
        ),
        ("INDEP\n DEMAND LOAD2 1 1", "p.sto:3: 'DEMAND' is no column, and is taken for", [60]),
    ],
)
def test_what_is_doubtful_warns(stoch, message, costs):
    with pytest.warns(ModelWarning, match=message):
        assert copies(program(stoch), "SPOT2", "c") == pytest.approx(costs)


@pytest.mark.parametrize(
    ("stoch", "message"),
    [
        ("CHANCE\n G C1 LOAD2 0.9", "2: chance constraints"),
        ("ICC\n L C1 LOAD2 0.9", "2: integrated chance constraints"),
        ("NODES\n CP n1 ROOT 1", "2: NODES sections are not supported"),
        ("INDEP GAMMA\n RHS LOAD2 1 2", "2: INDEP with 'GAMMA' is not supported"),
        ("BLOCKS LINTR\n RV x NORMAL", "2: BLOCKS with 'LINTR' is not supported"),
        (" RHS LOAD2 1 1", "2: 'RHS' is in no section"),
        ("INDEP\n RHS LOAD9 1 1", "3: row 'LOAD9' is not in the core file"),
        ("INDEP\n SPOT9 LOAD2 1 1\n RHS LOAD3 1 1", "3: column 'SPOT9' is not in the core file"),
        ("INDEP\n UP B SPOT9 1 SUMMER 1", "3: column 'SPOT9' is not in the core file"),
        ("INDEP\n RHS LOAD2 1 WINTER 1", "3: period 'WINTER' is not in the time file"),
        ("INDEP\n RHS LOAD2 one 1", "3: 'one' is not a number"),
        ("INDEP\n SPOT2 COST inf 1", "3: the coefficient 'inf' is infinite"),
        ("INDEP\n RHS LOAD2 1", "3: cannot read 'RHS LOAD2 1'"),
        ("INDEP\n RHS LOAD2 1 -1", "3: '-1.0' is not a probability"),
        ("INDEP\n RHS LOAD2 1 .5", "3: the probabilities of the right-hand side of row 'LOAD2' sum to 0.5"),
        (
            "INDEP\n RHS LOAD2 1 SUMMER .5\n RHS LOAD2 2 SPRING .5",
            "4: the right-hand side of row 'LOAD2' is in two",
        ),
        ("INDEP\n RHS LOAD2 1 AUTUMN 1", "3: the right-hand side of row 'LOAD2' belongs to a period before"),
        (
            "INDEP\n RHS LOAD1 1 .5\n RHS LOAD1 2 .5",
            "3: the right-hand side of row 'LOAD1' is random, but the first",
        ),
        ("INDEP\n SPOT3 LOAD2 1 1", "3: row 'LOAD2' of period 'SUMMER' has an entry in column 'SPOT3'"),
        (
            "INDEP\n SPOT2 COST 1 1\nINDEP\n SPOT2 COST 2 1",
            "5: the cost of column 'SPOT2' is random in two ways",
        ),
        ("INDEP NORMAL\n RHS LOAD2 1 -1", "3: this is no NORMAL distribution"),
        ("INDEP UNIFORM\n RHS LOAD2 2 1", "3: this is no UNIFORM distribution"),
        ("INDEP UNIFORM\n RHS LOAD2 1 2", " a distribution is continuous.*--sample"),
        ("INDEP MULTIPLY\n UP B SPOT2 0 1", " the upper bound of column 'SPOT2' has no finite value"),
        ("BLOCKS\n RHS LOAD2 1", "3: this value has no BL line above it"),
        (
            "BLOCKS\n BL b SUMMER 1\n RHS LOAD2 1 LOAD2 2",
            "4: the right-hand side of row 'LOAD2' has two values",
        ),
        ("BLOCKS\n SC a ROOT 1 SUMMER", "3: SC is outside a SCENARIOS section"),
        ("SCENARIOS\n SC a b 1 SUMMER", "3: scenario 'b' is not above this line"),
        ("SCENARIOS\n SC a ROOT .5 SUMMER\n SC a a .5 AUTUMN", "4: scenario 'a' is declared twice"),
        (
            "SCENARIOS\n SC a ROOT .5 SUMMER\n SC b a .5 AUTUMN\n RHS LOAD2 1",
            "5: .* belongs to a period before",
        ),
        ("STOCH\nENDATA\n", "2: the stoch file has no random values"),
        (STOCH + "INDEP\n", "18: this line follows ENDATA"),
        (STOCH + "* more\n RHS LOAD2 1 1\n", "19: this line follows ENDATA"),
        (STOCH.replace("ENDATA\n", ""), "16: the file ends without ENDATA"),
    ],
)
def test_a_faulty_stoch_file_is_refused_at_its_line(stoch, message):
    with pytest.raises(ModelError, match=f"^p.sto:{message}"):
        program(stoch)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("HYDRO2", "HYDRO9", "4: column 'HYDRO9' is not in the core file"),
        ("WATER3", "LOAD1", "5: row 'LOAD1' does not come after"),
        ("AUTUMN", "SUMMER", "5: period 'SUMMER' is declared twice"),
        ("AUTUMN", "", "5: cannot read 'HYDRO3 WATER3'"),
        ("WATER3", "LOAD3", "5: row 'WATER3' of period 'SUMMER' has an entry in column 'HYDRO3'"),
        ("ENDATA\n", "ENDATA\n SPOT3 LOAD3 WINTER\n", "7: this line follows ENDATA"),
        ("ENDATA\n", "", "5: the file ends without ENDATA"),
        ("ENDATA", "ROWS\n WATER1 SPRING\nENDATA", "7: row 'LOAD1' has no period"),
    ],
)
def test_a_faulty_time_file_is_refused_at_its_line(old, new, message):
    with pytest.raises(ModelError, match=f"^p.tim:{message}"):
        program(time=TIME.replace(old, new))


def test_an_empty_section_gives_one_scenario_and_warns():
    with pytest.warns(ModelWarning, match="p.sto:3: the stoch file has no random values"):
        assert shape_of(program("BLOCKS DISCRETE")).scenarios == 1


def test_a_faulty_core_is_named():
    with pytest.raises(ModelError, match=r"^p\.cor:15: row 'WATER9' is not in ROWS"):
        program(core=CORE.replace("HYDRO1    WATER1", "HYDRO1    WATER9"))


def test_a_huge_tree_is_refused_with_its_count_and_can_be_sampled():
    stoch = "INDEP ADD\n RHS LOAD3 0 .5\n RHS LOAD3 1 .5\n" * 100
    with pytest.raises(ModelError, match=r"^p\.sto: 1\.3e30 scenarios make 2\.5e30 columns.*--sample N"):
        program(stoch)
    loads = copies(program(stoch, sample=2000), "LOAD3", "row_lower")
    assert (len(loads), loads.mean(), loads.std()) == pytest.approx((2000, 130, 5), abs=0.4)
    with pytest.raises(ModelError, match="lower --sample"):
        program(stoch, sample=10**400)


def test_continuous_distributions_have_their_moments_and_a_seed_fixes_them():
    stoch = "INDEP NORMAL\n RHS LOAD2 60 SUMMER 16\nINDEP UNIFORM\n UP B KEEP2 10 SUMMER 22"
    model = program(stoch, sample=20_000, seed=3)
    loads, rooms = copies(model, "LOAD2", "row_lower"), copies(model, "KEEP2", "col_upper")
    assert (loads.mean(), loads.std(), rooms.mean(), rooms.std()) == pytest.approx(
        (60, 4, 16, 12**0.5), abs=0.1
    )
    assert np.mean(abs(loads - 60) > 8) == pytest.approx(0.0455, abs=0.005)
    assert abs(np.corrcoef(loads, rooms)[0, 1]) < 0.03 and 10 < rooms.min() < rooms.max() < 22
    assert_same(program(stoch, sample=9, seed=3), program(stoch, sample=9, seed=3))
    assert not np.array_equal(program(stoch, sample=9, seed=3).row_lower, program(stoch, sample=9).row_lower)


def test_a_sample_branches_at_every_stage_and_follows_the_conditional_probabilities():
    stoch = "SCENARIOS\n SC a ROOT .2 SUMMER\n RHS LOAD2 1 LOAD3 1\n SC b a .6 AUTUMN\n RHS LOAD3 2\n"
    stoch += " SC c ROOT .2 SUMMER\n RHS LOAD2 3 LOAD3 3\n SC d c 0 AUTUMN\n RHS LOAD3 4"
    model = program(stoch, sample=10_000)
    assert [stage.nodes for stage in shape_of(model).stages] == [1, 100, 10_000]
    summer, autumn = copies(model, "LOAD2", "row_lower").repeat(100), copies(model, "LOAD3", "row_lower")
    assert set(autumn[summer == 3]) == {3} and np.mean(autumn[summer == 1] == 2) == pytest.approx(
        0.75, abs=0.02
    )
    uneven = program(sample=7)
    assert copies(uneven, "SPOT2", "c").sum() == pytest.approx(60)
    assert shape_of(uneven).scenarios == len(copies(uneven, "SPOT3", "c")) == 7


def test_the_draws_are_the_same_on_every_machine():
    draws = Draws(7)
    assert [*draws.uniform(2), *draws.normal(2)] == [
        0.625095466604667,
        0.8972138009695755,
        1.0037363267354087,
        -0.325180154301453,
    ]
    values = np.append(Draws(1).uniform(200), [1e-300, 0.5])
    assert logarithm(values) == pytest.approx(list(map(math.log, values)), rel=1e-14, abs=1e-15)


@pytest.mark.parametrize("options", [{"sample": 0}, {"sample": 2.5}, {"seed": 1}, {"sample": 2, "seed": -1}])
def test_a_wrong_sample_is_refused(options):
    with pytest.raises(OptionError):
        program(**options)
