"""The planner's own changes to a plan, and what they cost beside the published one."""
