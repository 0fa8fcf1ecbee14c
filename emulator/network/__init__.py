"""Topology, slot occupancy, OTSI hardware and slot assignment. No SimPy and no I/O."""
