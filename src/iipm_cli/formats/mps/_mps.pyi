from iipm_cli.formats.scanning.caps import Caps
from iipm_cli.formats.scanning.messages import Warnings
from iipm_cli.model import Model

def scan(
    text: bytes, caps: Caps, objective: bytes | None = None
) -> tuple[Model, Warnings, tuple[str, ...]]: ...
def scan_records(
    text: bytes, caps: Caps, objective: bytes | None = None
) -> tuple[object, tuple[Model, Warnings, tuple[str, ...]]]: ...
