"""Finds out why a request got its route, or none."""
