"""Counters and confidence intervals."""
