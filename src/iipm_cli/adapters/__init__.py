"""iipm behind the interfaces of SciPy, CVXPY, linopy, optlang, PuLP and Pyomo."""
