"""What a solve has used so far, and where it keeps a record of that."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TextIO

from iipm_cli.machine._clock import Clock


def _warn(text: str) -> None:
    warnings.warn(text, stacklevel=2)


class Records(NamedTuple):
    """Where the log and the checkpoint go, and whom to tell if one cannot be written."""

    streams: Sequence[TextIO] = ()
    log: str | os.PathLike[str] | None = None
    checkpoint: str | os.PathLike[str] | None = None
    checkpoint_every: float | None = None
    warn: Callable[[str], None] = _warn


@dataclass
class Progress:
    clock: Clock
    iterations: int = 0
    seconds: dict[str, float] = field(default_factory=dict)
    resumed_at: int = 0
    factor_nonzeros: int = 0
    """Of the largest factor so far."""
    device: str = "cpu"
    device_memory_bytes: int | None = None
    _charged: float = 0.0

    def charge(self, phase: str) -> None:
        """Put the time since the last call down to a phase."""
        now = self.clock.elapsed
        self.seconds[phase] = self.seconds.get(phase, 0.0) + now - self._charged
        self._charged = now
