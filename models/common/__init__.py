"""The parts of a model that two planners share."""
