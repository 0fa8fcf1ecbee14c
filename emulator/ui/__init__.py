"""The command line, live view and debugger. They observe, and hold no model logic."""
