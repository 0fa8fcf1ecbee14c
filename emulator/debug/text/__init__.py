"""Node maps and explanations as text."""
