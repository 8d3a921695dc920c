"""Why a model is infeasible: a set of rows that cannot hold together, and has none to spare."""
