"""Simulated annealing on a quick pricing of lots. It proposes lists; the simulator improves and chooses them."""
