"""Settings that must be in place before Prefect or Great Expectations is imported."""

import os

DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}
LOOPBACK = "127.0.0.1"


def keep_to_this_computer() -> None:
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)
    # A company proxy must not be handed the calls to our own server.
    exempt = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    if LOOPBACK not in exempt and exempt != "*" and any(name.lower().endswith("_proxy") for name in os.environ):
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{exempt},{LOOPBACK}".lstrip(",")
