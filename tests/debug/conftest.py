import pytest

from emulator.debug.replay import tape


@pytest.fixture
def short_tape(monkeypatch):
    """Makes a run of a few hundred requests outgrow the debugger's memory."""
    monkeypatch.setattr(tape, "SPACING", 512)
    monkeypatch.setattr(tape, "MOST_CHECKPOINTS", 3)
