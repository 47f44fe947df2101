"""Heartbeat subtraction, the first stage of several methods."""
