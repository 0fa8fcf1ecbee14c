"""Users' files, in and out. Each folder imports only from those before it: text, tables,
topologies, traffic, output.

A reader accounts for the whole file. What it took by position or left out goes in a notice, and a
file that reads two ways is refused with the flag that settles it.
"""
