"""The steps of a run. None of them knows one planner from another, or needs Prefect."""

from .environment import keep_to_this_computer

keep_to_this_computer()
