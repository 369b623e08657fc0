# /// script
# dependencies = ["statsforecast>=2"]
# ///
"""AutoETS for each series on standard input. It has an environment of its own, since statsforecast needs pandas 2."""

import json
import sys

import numpy as np
from statsforecast.models import AutoETS

if __name__ == "__main__":
    weekly, weeks = json.load(sys.stdin)
    with np.errstate(all="ignore"):
        fitted = [AutoETS().fit(series).predict(weeks, level=[80]) for series in np.array(weekly)]
    print(np.nan_to_num([[fit[name] for fit in fitted] for name in ("lo-80", "mean", "hi-80")]).tolist())
