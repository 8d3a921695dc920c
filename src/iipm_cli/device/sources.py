"""The text of the GPU's kernels, as NVRTC gets it."""

import re
from pathlib import Path
from typing import NamedTuple

PACKAGE = Path(__file__).parents[1]
INCLUDE = re.compile(r'^#include "(.*)"$', re.M)


class Module(NamedTuple):
    files: tuple[str, ...]
    options: tuple[str, ...] = ()

    @property
    def text(self) -> str:
        """With its headers written out, since CuPy's cache would not notice a change in them."""
        seen = {"device/cpu.h"}

        def written_out(name: str) -> str:
            if name in seen:
                return ""
            seen.add(name)
            return INCLUDE.sub(lambda line: written_out(line[1]), (PACKAGE / name).read_text("ascii"))

        return "".join(map(written_out, ("device/gpu.h", *self.files)))


PASSES = Module(
    tuple(f"device/passes/{path.name}" for path in sorted(PACKAGE.glob("device/passes/*.h"))),
    # Compensated sums rely on each rounding. The passes wait for memory, so fusing would gain nothing.
    ("--fmad=false",),
)
FRONTS = Module(("linalg/frontal/factor.cu", "linalg/frontal/solve.cu"))
