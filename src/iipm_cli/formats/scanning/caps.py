"""How large a model file may be: far above real models, and low enough to stop a runaway file early."""

import os
from typing import NamedTuple

from iipm_cli.errors import ModelError

VARIABLES = {
    "file_bytes": "IIPM_MAX_FILE_BYTES",
    "line_bytes": "IIPM_MAX_LINE_BYTES",
    "dimension": "IIPM_MAX_DIMENSION",
    "nonzeros": "IIPM_MAX_NONZEROS",
}
# A matrix has 32-bit indices, so no setting raises its size past this.
LARGEST_COUNT = 2**31 - 2
LARGEST_BYTES = 2**60


class Caps(NamedTuple):
    file_bytes: int = 2_000_000_000
    """After decompression."""
    line_bytes: int = 100_000_000
    """Some programs write an LP file's whole objective on one line."""
    dimension: int = 50_000_000
    """Rows, and columns."""
    nonzeros: int = 500_000_000

    def refusal(self, field: str, unit: str, subject: str = "the model") -> str:
        cap = getattr(self, field)
        advice = "iipm can index no more" if cap == LARGEST_COUNT else f"set {VARIABLES[field]} to allow more"
        return f"{subject} has more than {cap:,} {unit}; {advice}"


def from_environment() -> Caps:
    given = {}
    for field, variable in VARIABLES.items():
        if text := os.environ.get(variable):
            try:
                value = float(text)
            except ValueError:
                value = 0
            if not value >= 1:
                raise ModelError(f"{variable} is {text!r}; set it to a positive number, such as 4e9")
            given[field] = int(min(value, LARGEST_BYTES if field.endswith("bytes") else LARGEST_COUNT))
    return Caps(**given)
