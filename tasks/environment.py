"""Settings that must be in place before Prefect or Great Expectations is imported."""

import os
import urllib.request
from contextlib import suppress
from urllib.parse import urlsplit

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
    """Turns telemetry off, and keeps our own server's calls from a proxy."""
    for name, value in DEFAULTS.items():
        os.environ.setdefault(name, value)
    _keep_our_server_from_the_proxy()


def _keep_our_server_from_the_proxy() -> None:
    """Adds this computer to `no_proxy`.

    httpx uses the system proxy of Windows and macOS, but not its exceptions. It does respect `no_proxy`.
    """
    proxies = urllib.request.getproxies()
    exempt = [name.strip() for name in proxies.pop("no", "").split(",") if name.strip()]
    if not proxies or exempt == ["*"]:
        return
    exempt += [LOOPBACK, "localhost", "::1"]
    with suppress(ValueError, OSError):
        configured = urlsplit(os.environ.get("PREFECT_API_URL", "")).hostname
        if configured and urllib.request.proxy_bypass(configured):
            exempt.append(configured)
    # Once `no_proxy` is set, Python no longer asks the system, and notifications would lose their way out.
    for scheme in proxies.keys() & {"http", "https"}:
        os.environ.setdefault(f"{scheme}_proxy", proxies[scheme])
    os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(dict.fromkeys(exempt))
