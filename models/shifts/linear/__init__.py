"""The plant as linear and mixed-integer programs: for the rough cut, the start, the bound and the exact check."""
