"""The plant and its orders, as arrays made from checked tables."""
