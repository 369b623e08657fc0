"""The mathematics: forecasts, scenarios, the solver and one folder per planner. No files, no Prefect."""
