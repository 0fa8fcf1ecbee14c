"""The built-in algorithms. Each file defines `build`, and is named in the catalogue."""
