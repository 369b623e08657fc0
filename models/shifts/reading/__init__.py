"""The first steps from checked tables to a plant: its items, its order book and its size."""
