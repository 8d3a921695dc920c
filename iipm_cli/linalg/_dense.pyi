LANES: tuple[int, ...]
