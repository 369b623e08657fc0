"""Fits a list to months that differ, by shifting all its lines at once and following what the simulator says."""
