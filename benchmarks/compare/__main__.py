"""Solve a folder of models with iipm and its peers, and compare answers, time and memory."""

import argparse
import os
import re
import sys

from benchmarks.compare import report, running
from benchmarks.sets import located
from iipm_cli.batch.errors import BatchError
from iipm_cli.batch.expected import match, read_answers
from iipm_cli.batch.models import MODEL_EXTENSION, find_models
from iipm_cli.data.text import safe
from iipm_cli.formats.atomic import check_writable


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.compare", description=__doc__)
    parser.add_argument(
        "paths", nargs="*", metavar="PATH", default=["netlib"], help="models, folders or downloaded sets"
    )
    running.add_flags(parser, solvers="iipm,simplex,ipx,hipo", time_limit=120.0)
    parser.add_argument("--expected", metavar="CSV", help="default: the folder's expected.csv")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth model only")
    parser.add_argument("--plot", metavar="FILE.png", help="draw the performance profile")
    flags = parser.parse_args()
    if flags.every < 1:
        parser.error("--every must be at least 1")

    models = find_models(map(located, flags.paths))[:: flags.every]
    folder = os.path.commonpath([os.path.dirname(os.path.abspath(model.file)) for model in models])
    expected = flags.expected or os.path.join(folder, "expected.csv")
    known = flags.expected or os.path.exists(expected)
    answers = match(read_answers(expected), expected, models) if known else {}
    if flags.plot:
        check_writable(flags.plot, protect=[model.file for model in models])

    names = (safe(re.sub(MODEL_EXTENSION, "", os.path.relpath(model.file, folder))) for model in models)
    cases = [(name, model.file, answers.get(model.path)) for name, model in zip(names, models, strict=True)]
    comparisons = running.compare("benchmarks.compare", cases, flags)
    if flags.plot:
        report.draw_profile(comparisons, f"{safe(os.path.basename(folder))}: {len(cases)} models", flags.plot)
    return running.exit_code(comparisons)


if __name__ == "__main__":
    try:
        sys.exit(main())
    except (BatchError, OSError) as error:
        sys.exit(str(error))
