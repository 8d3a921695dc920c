from iipm_cli.problem import Floats
from iipm_cli.vertex._tableau import Tableau

class Refiner:
    terms: Floats
    forgiven: Floats
    def __init__(self, t: Tableau, tails: Floats, units: Floats) -> None: ...
    def values(
        self,
        values: Floats,
        lowers: Floats,
        uppers: Floats,
        shifts: Floats,
        rounding: float,
        falls: Floats,
        rises: Floats,
    ) -> float: ...
    def reduced_costs(self, costs: Floats, rounding: float, reduced_costs: Floats) -> float: ...
    def is_clean(self, values: Floats, costs: Floats, reduced_costs: Floats) -> bool: ...
    def recentre(self) -> None: ...
