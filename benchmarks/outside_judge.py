"""Run lists under a judge that shares no code with us. It has its own plants, simulator and supervisor."""

import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from hedgeplan.flows import plan_untracked

from .measuring import Rows
from .public_data import CASES

JUDGE = CASES.parent / "tools" / "floor.py"
KINDS, LOADS, SECONDS = ("plain", "moulding", "packing", "machining"), {1: 0.95, 2: 0.85, 3: 1.05}, 20


def outside_judge() -> Rows:
    """Our list's stated cost over that of the judge's supervisor, whose habits are tuned against the truth, in 1,000
    months of that truth. Each kind has three plants, at loads of 0.95, 0.85 and 1.05, and a time limit of 20 s. The
    judge moves parts on at the end of each shift, so we plan with transfer=shift."""
    for kind in KINDS if JUDGE.exists() else ():
        judged = [_judged(kind, seed, load) for seed, load in LOADS.items()]
        ratios = [plant["vs_supervisor"] for plant in judged]
        ours, theirs = (sum(plant[whose] for plant in judged) for whose in ("cost", "supervisor"))
        yield {
            "Kind": kind,
            "Over the supervisor": ", ".join(f"{ratio:.2f}" for ratio in ratios),
            "Mean": f"{sum(ratios) / len(ratios):.2f}",
            "Of the summed costs": f"{ours / theirs:.2f}",
            "Seconds": f"{max(plant['seconds'] for plant in judged):.1f}",
        }


def _judged(kind: str, seed: int, load: float) -> dict[str, float]:
    with TemporaryDirectory() as folder:
        plant, result = Path(folder, kind), Path(folder, "result.json")
        ask(JUDGE, "make", kind, plant, "--seed", seed, "--load", load)
        record = plan_untracked(plant, Path(folder, "out"), settings={"time_limit": SECONDS, "transfer": "shift"})
        result.write_text(json.dumps(record), "utf-8")
        return json.loads(ask(JUDGE, "judge", plant, result)) | {"seconds": record["shifts"]["summary"]["seconds"]}


def ask(judge: Path, *arguments: object) -> str:
    return subprocess.check_output([sys.executable, judge, *map(str, arguments)], text=True)


STUDIES = [outside_judge]
