"""Sweeps and capacity searches.

Each room imports only from those before it: workers, plan, analysis, folder, report. The files
beside them put the rooms to work.
"""
