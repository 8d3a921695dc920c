from iipm_cli.problem import Ints, Matrix
from iipm_cli.vertex._tableau import Tableau

def inverse_graph(t: Tableau, variables: Ints) -> Matrix: ...
