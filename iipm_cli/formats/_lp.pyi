from iipm_cli.formats.limits import Limits
from iipm_cli.formats.messages import Doubts
from iipm_cli.model import Model

def scan(text: bytes, limits: Limits) -> tuple[Model, Doubts]: ...
