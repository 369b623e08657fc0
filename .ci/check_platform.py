"""The check for Windows and macOS, which also runs on Linux: `python .ci/check_platform.py`.

It types the README's two commands into the system's own shell, and then runs a site.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[1]
SHELL = ["powershell", "-NoProfile", "-Command"] if sys.platform == "win32" else ["sh", "-c"]
EXIT = "; exit $LASTEXITCODE" if sys.platform == "win32" else ""
SITE_TESTS = "python -m uv run pytest tests/site tests/page -m 'thorough and not slow'"
SECONDS = 1800  # a command that hangs is a failure


def main() -> None:
    readme = (ROOT / "README.md").read_text("utf-8")
    demo, tests = re.findall(r"```sh\n(.*?)\n```", readme, re.DOTALL)[0].splitlines()
    _run(demo)
    plan = json.loads((ROOT / "hedgeplan-demo/plan.json").read_bytes())
    if not plan["shifts"]["tables"]["Run list"]:
        sys.exit("The demo published no run list.")
    _run(tests)
    _run(SITE_TESTS)


def _run(command: str) -> None:
    print(f"> {command}", flush=True)
    subprocess.run([*SHELL, command + EXIT], cwd=ROOT, check=True, timeout=SECONDS)


if __name__ == "__main__":
    main()
