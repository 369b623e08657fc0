"""`execution=hours`: Popova and Morton's calendar of fixed hours, with its model, bound, search and overtime rule."""
