"""Routing through wavelength converters."""
