from iipm_cli.formats.scanning.caps import Caps
from iipm_cli.formats.scanning.messages import Warnings
from iipm_cli.model import Model

def scan(text: bytes, caps: Caps, is_guessed: bool = False) -> tuple[Model, Warnings]: ...
