"""One command a module, with `add_arguments` and `execute`. Heavy imports wait for `execute`."""
