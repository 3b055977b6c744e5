"""Forecast and bands from past demand and past issues, for the run and the backtest alike. Uses model."""
