"""A study on disk: its runs, its manifest and its outputs."""
