"""A run's settings: their schema, their files, and what they resolve to."""
