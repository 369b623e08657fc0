"""Replays past months, to see how far the forecasts and plans can be trusted."""
