"""The SimPy node, controller and request processes, and the fast loop beside them."""
