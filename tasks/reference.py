"""Prints the workbook reference page."""

import sys

from ..data_contracts.writing.reference import reference_page
from .planners import CONTRACTS

if __name__ == "__main__":
    sys.stdout.buffer.write(reference_page(CONTRACTS).encode())
