"""Linear programming in rational arithmetic. Importing its modules loads gmpy2."""
