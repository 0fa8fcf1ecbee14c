"""Figures and pages. They know how things look, and nothing of runs or studies."""
