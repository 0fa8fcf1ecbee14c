"""Steps through a run in both directions, and describes what it finds.

A tape records the emulator's events. A replica rebuilds the nodes' tables at any point on the
tape, so nothing that looks at a run touches the emulator. A session moves along tapes.
"""
