"""What a solve has used so far."""

from dataclasses import dataclass, field

from iipm_cli._clock import Clock


@dataclass
class Progress:
    clock: Clock
    iterations: int = 0
    seconds: dict[str, float] = field(default_factory=dict)
    _charged: float = 0.0

    def charge(self, phase: str) -> None:
        """Put the time since the last call down to a phase."""
        now = self.clock.elapsed
        self.seconds[phase] = self.seconds.get(phase, 0.0) + now - self._charged
        self._charged = now
