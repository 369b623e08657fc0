"""Proposes lists for job shops and batch plants, by annealing on one order of all lots."""
