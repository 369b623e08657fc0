"""Each planner's tables and settings."""
