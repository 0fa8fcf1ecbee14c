"""Exact results and bounds, which owe nothing to the engines."""
