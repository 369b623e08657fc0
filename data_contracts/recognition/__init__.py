"""Tells what a sheet holds when its names are not ours."""
