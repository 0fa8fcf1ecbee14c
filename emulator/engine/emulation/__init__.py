"""The SimPy emulator: processes for requests, nodes, traffic and failures."""
