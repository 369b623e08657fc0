"""`python -m benchmarks [STUDY ...]` runs the studies, and rewrites their sections of the results in the manual."""

import inspect
import os
import platform
import re
import sys
from pathlib import Path

from . import (
    capacity,
    commands,
    exports,
    extensive_forms,
    lot_sizing,
    make_to_order,
    outside_judge,
    page,
    papers,
    peer,
    plants,
    public_data,
    random_plants,
    reliability,
    replanning,
    run_lists,
    shops,
    stock,
    waiting,
)

STUDIES = {
    study.__name__: study
    for module in (
        run_lists,
        outside_judge,
        replanning,
        shops,
        random_plants,
        stock,
        capacity,
        lot_sizing,
        extensive_forms,
        plants,
        reliability,
        papers,
        make_to_order,
        public_data,
        exports,
        commands,
        waiting,
        page,
        peer,
    )
    for study in module.STUDIES
}
RESULTS = Path(__file__).parents[1] / "docs/methods/results.md"


def section(name: str) -> str:
    rows = []
    for row in STUDIES[name]():
        print(row, file=sys.stderr, flush=True)
        rows.append(row)
    if not rows:
        return ""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(map(str, row.values()) for row in rows)]
    return (
        f"## {name}\n\n{inspect.getdoc(STUDIES[name])}\n\n"
        + "".join(f"| {' | '.join(line)} |\n" for line in lines)
        + "\n"
    )


def main(names: list[str]) -> None:
    if set(names) - set(STUDIES):
        sys.exit(f"The studies are: {', '.join(STUDIES)}")
    machine = f"{os.cpu_count()} cores, {platform.system()} {platform.machine()}, Python {platform.python_version()}"
    head = (
        f"# Benchmark results\n\nWritten by `python -m benchmarks` on {machine}. Inputs are synthetic unless"
        " credited.\n\n"
    )
    for name in names or STUDIES:
        text = section(name)
        earlier = re.split(r"(?m)^(?=## )", RESULTS.read_text("utf-8"))[1:] if RESULTS.exists() else []
        sections = {part.split()[1]: part.rstrip() + "\n\n" for part in [*earlier, text] if part}
        RESULTS.write_text((head + "".join(sections.get(study, "") for study in STUDIES)).rstrip() + "\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
