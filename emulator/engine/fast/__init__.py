"""The fast engine: the same decisions from one compiled loop."""
