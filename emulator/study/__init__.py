"""Sweeps, their store, theory, figures and the report."""
