"""The reductions of presolve, by family. Each stands beside the function that undoes it."""
