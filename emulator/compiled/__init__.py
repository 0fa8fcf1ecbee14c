"""How hot code is compiled with numba: decorators, the cache, and vectors of wavelengths."""
