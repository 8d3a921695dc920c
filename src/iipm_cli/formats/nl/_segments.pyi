from iipm_cli.formats.nl.header import Header
from iipm_cli.formats.scanning.caps import Caps
from iipm_cli.problem import Floats, Ints

def scan(
    data: bytes, header: Header, caps: Caps, objective: int
) -> tuple[Ints, Ints, Floats, Floats, float, bool, Floats, Floats, Floats, Floats]: ...
