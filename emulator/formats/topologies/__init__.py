"""One topology format a file."""
