"""The built-in algorithms, one a file."""
