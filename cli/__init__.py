"""Arguments in, text out. Each command imports what it needs, so that `--help` answers at once."""

from .commands import main

__all__ = ["main"]
