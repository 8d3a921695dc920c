from typing import Final

class Device:
    name: Final[str]
    is_host: Final[bool]
    entry_cost: Final[float]
    call_cost: Final[float]
    def __init__(self, threads: int = 1) -> None: ...
    def wait(self) -> None: ...
    @property
    def peak_bytes(self) -> int | None: ...

CORE: Final[Device]
