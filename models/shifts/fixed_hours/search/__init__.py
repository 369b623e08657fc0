"""The fast path: simulated annealing on whole-hour runs, against a closed-form estimate of the cost."""
