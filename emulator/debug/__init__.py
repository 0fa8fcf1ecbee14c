"""Steps through a run in both directions, and describes what it finds.

`replay` records the emulator's events, and rebuilds the nodes' tables at any of them in a replica,
so nothing that looks at a run touches the emulator. `explain` asks the routing code again about a
past decision. A session, above both, is a position in the run.
"""
