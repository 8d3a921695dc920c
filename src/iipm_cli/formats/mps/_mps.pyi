from iipm_cli.formats.scanning.caps import Limits
from iipm_cli.formats.scanning.messages import Doubts
from iipm_cli.model import Model

def scan(text: bytes, limits: Limits) -> tuple[Model, Doubts]: ...
