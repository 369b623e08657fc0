"""The search for a run list, and the models that start it, bound it and check it."""
