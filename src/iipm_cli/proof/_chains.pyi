from iipm_cli.problem import Floats, Problem

class Sums:
    def __init__(
        self, problem: Problem, vector: Floats, of_columns: bool, is_ray: bool, size: float, limit: float
    ) -> None: ...
    def worst(self) -> tuple[float, int]: ...
