"""How long each rough-cut model may take, in seconds. It comes on top of the search's `time_limit`."""

TIME_LIMIT = 60.0
