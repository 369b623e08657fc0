"""The site's small JSON files, which one process writes while another reads."""

import json
from pathlib import Path
from typing import Any

from ..publishing.folder import write_whole
from ..publishing.plan_json import jsonable


def write_json(path: Path, content: Any) -> None:
    """Writes the content as a JSON file. A reader sees the old content or the new, and never a part."""
    write_whole(path, json.dumps(jsonable(content), indent=1).encode())


def read_json(path: Path) -> dict[str, Any]:
    """Returns the content, which is empty if the file is missing or damaged.

    A locked one raises OSError, so that it is not taken for missing.
    """
    try:
        content = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}
