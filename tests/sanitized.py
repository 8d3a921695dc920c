"""Run every kernel under the address and undefined-behaviour sanitizers (GCC on Linux).

`python tests/sanitized.py SECONDS [SEED]` builds a copy of the package in build/fuzz. It runs the kernels'
own seeded tests there, the GPU's also on the host under ThreadSanitizer.
Then it gives SECONDS each to the reader of each format and to random solves.
The input that was in hand when it stopped is in build/fuzz/input.
"""

import faulthandler
import itertools
import os
import shutil
import subprocess
import sys
import time
import warnings
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build" / "fuzz"
SANITIZERS = "-fsanitize=address,undefined -fno-sanitize-recover=all"
HANG_SECONDS = 120
KERNEL_TESTS = ["linalg", "prepare", "device", "kkt", "ipm", "finish", "vertex"]
# A cap on the address space leaves the sanitizer no room for its own tables.
LEFT_OUT = "not address_space and not nvrtc"
# The threads of a block, for ThreadSanitizer. Its tests reach every kernel.
THREADS = 32
THREADED_TESTS = ["tests/device/test_fronts.py", "tests/device/test_passes.py", "tests/kkt/test_newton.py"]


def sanitized_environment():
    """Build the copy, or what has changed in it, and return the environment that runs it."""
    ignored = shutil.ignore_patterns("*.so", "__pycache__", "*.egg-info")
    shutil.copytree(ROOT / "src", BUILD / "src", ignore=ignored, dirs_exist_ok=True)
    for copy in (BUILD / "src").rglob("*.p[xy]*"):
        if copy.suffix != ".pyc" and not (ROOT / copy.relative_to(BUILD)).exists():
            copy.unlink()
    for name in ("setup.py", "pyproject.toml", "README.md", "LICENSE"):
        shutil.copy2(ROOT / name, BUILD)
    # Python builds with -fwrapv, under which an overflow is not reported.
    flags = {"IIPM_CFLAGS": f"{SANITIZERS} -O1 -g1 -fno-wrapv -w", "LDFLAGS": SANITIZERS}
    build = [sys.executable, "setup.py", "--quiet", "build_ext", "--inplace"]
    subprocess.run(build, cwd=BUILD, env=os.environ | flags, check=True)
    # The sanitizer must find C++'s exceptions at its start, since SciPy and HiGHS throw them.
    runtimes = (["gcc", f"-print-file-name={name}"] for name in ("libasan.so", "libstdc++.so.6"))
    # With Python's own allocator the sanitizer would not see where a small array ends.
    return os.environ | {
        "LD_PRELOAD": " ".join(subprocess.check_output(command, text=True).strip() for command in runtimes),
        "ASAN_OPTIONS": "detect_leaks=0:allocator_may_return_null=1",
        "PYTHONMALLOC": "malloc",
        "ON_HOST_CFLAGS": SANITIZERS,
        "PYTHONPATH": str(BUILD / "src"),
    }


def look_for_races():
    """Run the GPU's kernels on the host, with several threads to a block and several blocks at once."""
    runtime = subprocess.check_output(["gcc", "-print-file-name=libtsan.so"], text=True).strip()
    variables = {
        "LD_PRELOAD": runtime,
        "TSAN_OPTIONS": "halt_on_error=1",
        "OPENBLAS_NUM_THREADS": "1",
        "ON_HOST_CFLAGS": f"-fsanitize=thread -g1 -DTHREADED={THREADS}",
    }
    command = [sys.executable, "-m", "pytest", "-q", "-s", "-k", "gpu", *THREADED_TESTS]
    subprocess.run(command, cwd=ROOT, env=os.environ | variables, check=True)


def solves(seed, before):
    """Solve random models in random ways for ever, and yield for each whether it had an optimum."""
    import numpy as np
    from random_models import any_status, planted
    from treacherous import KINDS, inside

    from iipm_cli import solve

    for case in itertools.count(seed):
        before(f"python tests/sanitized.py 1 {case}\n".encode())
        rng = np.random.default_rng(case)
        model = rng.choice([any_status, *KINDS.values()])(rng)
        if (size := rng.random()) < 0.2:
            model = inside(model, rng, rng.integers(5, 400), coupled=True)
        elif size < 0.25:
            model = planted(rng, rng.integers(50, 300), 600, rng.choice([0.01, 0.1]))[0]
        flags = {name: rng.random() < 0.3 for name in ("vertex", "ranging")}
        flags |= {"presolve": rng.random() < 0.7, "exact": size > 0.8, "threads": int(rng.integers(1, 4))}
        result = solve(model, **flags)
        assert result.status in ("optimal", "infeasible", "unbounded"), result.message
        solve(model.replace(c=rng.permutation(model.c)), start=result, time_limit=2)
        yield result.status == "optimal"


def run_for(seconds, cases):
    """How many of the cases ran in that time, and how many of them were true."""
    with open(BUILD / "input", "wb", buffering=0) as record:

        def before(text):
            os.pwrite(record.fileno(), text, 0)
            record.truncate(len(text))

        deadline, outcomes, watched = time.monotonic() + seconds, [], 0
        for outcome in cases(before):
            outcomes.append(outcome)
            if (now := time.monotonic()) > deadline:
                return len(outcomes), sum(outcomes)
            if now > watched + 1:
                faulthandler.dump_traceback_later(HANG_SECONDS, exit=True)
                watched = now


def main(seconds="60", seed=None):
    if os.environ.get("PYTHONPATH") != str(BUILD / "src"):
        look_for_races()
        os.execve(sys.executable, [sys.executable, *sys.argv], sanitized_environment())
    import fuzzing

    import iipm_cli

    assert Path(iipm_cli.__file__).is_relative_to(BUILD), "the normal build was imported instead"
    tests = [f"tests/{folder}" for folder in KERNEL_TESTS]
    subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-n", "auto", "-k", LEFT_OUT, *tests], cwd=ROOT, check=True
    )
    warnings.simplefilter("ignore", iipm_cli.ModelWarning)
    seconds, seed = float(seconds), int(seed or time.time())
    count, optimal = run_for(seconds, lambda before: solves(seed, before))
    print(
        f"solves, seed {seed}: {count:,} models, {optimal:,} optimal, the rest proved otherwise", flush=True
    )
    for format in fuzzing.FORMATS:
        count, read = run_for(seconds, lambda before, format=format: fuzzing.cases(format, seed, before))
        print(f"{format}, seed {seed}: {count:,} files, {read:,} read, the rest refused cleanly", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
