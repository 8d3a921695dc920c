"""Make attempts on a problem until one proves a verdict. `search.py` has the loop, `plan.py` the order."""
