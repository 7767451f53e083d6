"""Calibrates warpline-flights on history, forecasts with it, scores the forecasts, and asks what if."""
