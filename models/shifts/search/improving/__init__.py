"""The last stage of the search: edits of the list itself, each priced by the simulator."""
