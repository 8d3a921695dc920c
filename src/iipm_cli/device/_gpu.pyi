from typing import Final

from iipm_cli.device._device import Device
from iipm_cli.device.card import Card

class Gpu(Device):
    card: Final[Card]
    crossed_bytes: Final[int]
    def __init__(self, card: Card) -> None: ...
