"""Holds a solution against the reference, and records the outcome. Internal."""
