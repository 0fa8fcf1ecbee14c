"""The full-screen debugger. It draws a session and holds no model logic."""
