"""Zima's segmented three-offset reconstruction."""
