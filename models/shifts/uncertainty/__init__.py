"""The forecasts of waits and stated times, and the months that are drawn from all forecasts."""
