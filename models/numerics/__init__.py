"""How the sums are done: array types, compiled code, the time limit and the solver."""
