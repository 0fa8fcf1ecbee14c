import pytest

from emulator.debug.replay import recording


@pytest.fixture
def short_recording(monkeypatch):
    """Makes a run of a few hundred requests outgrow the debugger's memory."""
    monkeypatch.setattr(recording, "SPACING", 512)
    monkeypatch.setattr(recording, "MOST_CHECKPOINTS", 3)
