import pytest

from emulator.errors import InputError
from emulator.formats.text.options import ReadOptions
from emulator.formats.topologies.loading import load_topology


@pytest.fixture
def write(tmp_path):
    """Save text or bytes, by default under a name whose extension gives nothing away."""

    def write(content, name="input.dat"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def load(write):
    return lambda content, **options: load_topology(write(content), ReadOptions(**options))


@pytest.fixture
def refusal(load):
    """The message with which a topology is refused, from the file's name on."""

    def refusal(content, **options):
        with pytest.raises(InputError) as caught:
            load(content, **options)
        return str(caught.value).partition("input.dat")[2]

    return refusal


@pytest.fixture
def lengths():
    """A topology's links as {"a-b": km}."""
    return lambda topology: {
        f"{topology.nodes[link.a]}-{topology.nodes[link.b]}": link.length_km
        for link in topology.links
    }
