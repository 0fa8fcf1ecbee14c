"""The example notebook, in a real kernel."""

import os
from pathlib import Path

import nbformat
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent


def test_the_notebook_is_stored_bare_and_shows_something_in_every_cell(tmp_path):
    notebook = nbformat.read(ROOT / "docs/example.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)

    environment = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    client = NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}})
    client.execute(env=environment | {"PYTHONPATH": str(ROOT)})

    shown = [cell.outputs[-1] for cell in cells]
    assert [output for output in shown if output.get("name") == "stderr"] == []
    kinds = ["text" if "data" not in o else min(o.data) for o in shown]
    assert set(kinds) == {"text", "text/html", "image/png"}
    assert "Bottleneck links" in shown[0].data["text/html"]
    assert len(shown[0].data["text/plain"].splitlines()) > 10
