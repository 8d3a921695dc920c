"""Random stochastic programs as SMPS texts, each with an equivalent that is built scenario by scenario."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from iipm_cli import Model

OPERATIONS = {"REPLACE": lambda old, new: new, "ADD": float.__add__, "MULTIPLY": float.__mul__}


class Path(NamedTuple):
    """One way that a source of randomness can go."""

    probability: float
    history: tuple
    """For each stage, what tells it from the others by then."""
    values: dict


class Program(NamedTuple):
    texts: list
    equivalent: Model
    scenarios: int


def random_program(rng):
    """Rows and columns are named by their stage, as r10 and x21. A place is the start of its line."""
    stages = rng.randint(2, 4)
    rows = [f"r{t}{i}" for t in range(stages) for i in range(rng.randint(1, 2))]
    columns = [f"x{t}{j}" for t in range(stages) for j in range(rng.randint(1, 3))]
    if is_explicit := rng.random() < 0.4:
        rng.shuffle(rows), rng.shuffle(columns)
    kinds = {row: rng.choice("LGE") for row in rows}
    core = {("RHS", "cost"): 0.0}
    for column in columns:
        core[column, "cost"] = float(rng.randint(-5, 5))
        core |= {(column, row): float(rng.choice((0, 1, -2, 3))) for row in rows if row[1] >= column[1]}
        core |= {("LO B", column): -1.0, ("UP B", column): 4.0}
    core |= {("RHS", row): float(rng.randint(-3, 3)) for row in rows}
    core |= {("RNG", row): float(rng.choice((-2, 3))) for row in rows if rng.random() < 0.4}

    def stage_of(place):
        return max((int(name[1]) for name in place if name[1].isdigit()), default=stages - 1)

    def line(place, value):
        return f" {' ' * 3 * (' ' not in place[0])}{place[0]} {place[1]} {value}"

    def some(least, most):
        free = [place for place in unused if stage_of(place) >= least]
        chosen = rng.sample(free, min(len(free), most))
        unused[:] = [place for place in unused if place not in chosen]
        return chosen

    def value():
        return rng.choice((0.0, 0.5, 1.0, 2.0, 3.0))

    def shares(count):
        weights = [rng.randint(1, 4) for _ in range(count)]
        return [weight / sum(weights) for weight in weights]

    unused, sources, stoch = list(core), [], ["STOCH"]
    sections = [*rng.choices(("INDEP", "BLOCKS"), k=rng.randint(1, 2)), *["SCENARIOS"] * rng.randint(0, 1)]
    for number, section in enumerate(rng.sample(sections, len(sections))):
        operation, known, paths = rng.choice(list(OPERATIONS)), rng.randint(1, stages - 1), []
        if not (places := some(1 if section == "SCENARIOS" else known, 1 if section == "INDEP" else 4)):
            continue
        stoch.append(f"{section} DISCRETE {operation}")
        for k, share in enumerate(shares(rng.randint(2, 5 if section == "SCENARIOS" else 3))):
            parent = None
            if section == "SCENARIOS":
                known, parent = rng.randint(1, stages - 1), rng.choice([None, *range(k)])
                stoch.append(f" SC s{k} {'ROOT' if parent is None else f's{parent}'} {share} t{known}")
            elif section == "BLOCKS":
                parent = 0 if k else None
                stoch.append(f" BL b{number} t{known} {share}")
            given = {
                p: value()
                for p in places
                if stage_of(p) >= known and (section == "INDEP" or rng.random() < 0.7)
            }
            stoch += [line(*each) + f" t{known} {share}" * (section == "INDEP") for each in given.items()]
            before = Path(0, (None,) * stages, {}) if parent is None else paths[parent]
            paths.append(Path(share, before.history[:known] + (k,) * (stages - known), before.values | given))
        sources.append((OPERATIONS[operation], paths))

    text = ["NAME p", "ROWS", " N cost", *(f" {kinds[row]} {row}" for row in rows), "COLUMNS"]
    text += [
        line(*each) for each in core.items() if each[0][0] in columns and (each[1] or each[0][1] == "cost")
    ]
    for header, starts in (("RHS", ["RHS"]), ("RANGES", ["RNG"]), ("BOUNDS", ["LO B", "UP B"])):
        text += [header, *(line(*each) for each in core.items() if each[0][0] in starts)]
    time = ["TIME", "PERIODS", *(f" x{t}0 r{t}0 t{t}" for t in range(stages))]
    if is_explicit:
        time = ["TIME", "PERIODS EXPLICIT", *(f" t{t}" for t in range(stages))]
        for header, names in (("ROWS", rows), ("COLUMNS", columns)):
            time += [header, *(f" {name} t{name[1]}" for name in names)]
    texts = ["\n".join([*lines, "ENDATA\n"]) for lines in (text, time, stoch)]
    return Program(texts, *_by_scenario(core, kinds, columns, sources))


def _by_scenario(core, kinds, columns, sources):
    """Each scenario has the whole core, and two share a row or column while their histories agree."""
    variables, constraints, offset, leaves = {}, {}, 0.0, set()
    for paths in itertools.product(*(paths for _, paths in sources)):
        probability, data = math.prod(path.probability for path in paths), dict(core)
        for (operation, _), path in zip(sources, paths, strict=True):
            data |= {place: operation(data[place], value) for place, value in path.values.items()}
        copies = {
            name: (name, *(path.history[int(name[1])] for path in paths)) for name in (*kinds, *columns)
        }
        leaves.add(tuple(path.history[-1] for path in paths))
        offset -= probability * data["RHS", "cost"]
        for name in columns:
            cost = variables.get(copies[name], (0,))[0] + probability * data[name, "cost"]
            variables[copies[name]] = cost, data["LO B", name], data["UP B", name]
        for name, kind in kinds.items():
            rhs, width = data["RHS", name], data.get(("RNG", name), 0 if kind == "E" else math.inf)
            far = rhs + {"E": width, "L": -abs(width), "G": abs(width)}[kind]
            terms = {copies[column]: data.get((column, name), 0) for column in columns}
            constraints[copies[name]] = terms, min(rhs, far), max(rhs, far)
    c, lower, upper = np.array(list(variables.values())).T
    terms, row_lower, row_upper = zip(*constraints.values(), strict=True)
    A = [[each.get(variable, 0) for variable in variables] for each in terms]
    names = {"row_names": list(map(repr, constraints)), "col_names": list(map(repr, variables))}
    return Model(c, A, row_lower, row_upper, lower, upper, offset=offset, **names), len(leaves)
