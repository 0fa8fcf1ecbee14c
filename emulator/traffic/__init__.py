"""Requests: generated, listed or replayed."""
