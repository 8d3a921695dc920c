"""Known answers, from a CSV with the columns `file`, `status` and `objective`."""

import math
import os
import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePath
from typing import NamedTuple, get_args

from iipm_cli.batch import answer_file
from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.job import Row
from iipm_cli.batch.models import COMPRESSION, ModelFile, identity
from iipm_cli.batch.results import cell_text
from iipm_cli.data.result import Status
from iipm_cli.data.text import safe
from iipm_cli.formats.scanning.messages import quoted

# A hundred times the solver's default: published optima have few digits, and come from other solvers.
TOLERANCE = 1e-6
STATUSES = (*get_args(Status), "error", "crashed")


class Answer(NamedTuple):
    file: str
    status: str
    objective: float | None
    line: int

    def error(self, objective: float | None) -> float:
        """|objective − expected| / max(1, |expected|); 0 if no objective is expected."""
        if self.objective is None:
            return 0.0
        if objective is None:
            return math.inf
        return abs(objective - self.objective) / max(1.0, abs(self.objective))

    def difference(self, row: Row) -> str | None:
        """What was expected instead of this row, or None if the row agrees."""
        if row["status"] != self.status:
            return f"expected {self.status}"
        if not self.error(row["objective"]) <= TOLERANCE:
            return f"objective {row['objective']}, expected {self.objective}"
        return None


def read_answers(name: str) -> list[Answer]:
    rows = [(line, file, status.lower(), number) for line, file, status, number in answer_file.rows_of(name)]
    for line, _, status, _ in rows:
        if status not in STATUSES:
            advice = "use optimal, infeasible or unbounded"
            raise BatchError(f"{name}:{line}: status {quoted(status)} is unknown; {advice}")
    cells = {line: number for line, _, status, number in rows if number and status == "optimal"}
    objectives = answer_file.numbers(name, cells)
    return [Answer(cell_text(file), status, objectives.get(line), line) for line, file, status, _ in rows]


def match(answers: Sequence[Answer], name: str, models: Sequence[ModelFile]) -> dict[str, Answer]:
    """The answer of each model that has one, by the model's `path`.

    An answer's file is a path from the CSV's folder, or else from the current one. Answers and models that
    are left over then pair up if the model's path ends with the answer's, compression suffixes aside.
    """
    paths = {model.path for model in models}
    matched: dict[str, Answer] = {}
    by_ending: dict[tuple[str, ...], Answer] = {}
    for answer in answers:
        places = (identity(os.path.join(os.path.dirname(name), answer.file)), identity(answer.file))
        if path := next((place for place in places if place in paths), None):
            first = matched.setdefault(path, answer)
        else:
            first = by_ending.setdefault(_parts(safe(answer.file)), answer)
        if (first.status, first.objective) != (answer.status, answer.objective):
            raise BatchError(f"{name}:{answer.line}: line {first.line} has another answer for it; keep one")

    claims: dict[Answer, list[ModelFile]] = defaultdict(list)
    for model in models:
        parts = _parts(model.path)
        endings = (parts[start:] for start in range(len(parts)))
        if model.path not in matched and (ending := next(filter(by_ending.__contains__, endings), None)):
            claims[by_ending[ending]].append(model)
    for answer, claimants in claims.items():
        if len({_parts(model.path) for model in claimants}) > 1:
            raise BatchError(
                f"{name}:{answer.line}: {answer.file} could be {claimants[0].file} or {claimants[-1].file}; "
                "give its folder too"
            )
        matched.update((model.path, answer) for model in claimants)
    return matched


def _parts(file: str) -> tuple[str, ...]:
    return PurePath(re.sub(COMPRESSION, "", os.path.normcase(file), flags=re.IGNORECASE)).parts
