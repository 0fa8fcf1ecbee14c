"""Slotwave: an emulator of WDM–TDM switched optical mesh networks."""
