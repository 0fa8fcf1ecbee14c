"""Where the bundled topologies and scenarios are."""

from pathlib import Path
from typing import Literal


def bundled_folder(kind: Literal["topologies", "scenarios"]) -> Path:
    """A wheel carries the folder inside the package; a checkout keeps it beside the package."""
    package = Path(__file__).resolve().parent
    return package / kind if (package / kind).is_dir() else package.parent / kind


def bundled_scenarios() -> dict[str, Path]:
    paths = sorted(bundled_folder("scenarios").iterdir())
    return {path.stem.replace("_", "-"): path for path in paths if path.suffix in (".toml", ".py")}
