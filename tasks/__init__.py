"""The steps of a run. None of them knows one planner from another, or needs Prefect."""
