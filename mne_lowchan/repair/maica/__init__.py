"""Cleaning by moving-average ICA."""
