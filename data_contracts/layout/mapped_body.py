"""Applies an export's filters, translations and constants to the rows that were read."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..cells.base import shown
from ..findings import CellRef, Finding
from ..naming import did_you_mean, header_key
from .body import Body
from .exports import Export, as_key


def with_export_applied(body: Body, export: Export) -> Body:
    """Returns the rows after the export's filters, translations and constants."""
    body = _filtered(body, export) if export.filters else body
    for name in {name for name, _ in export.translations} & set(body.cells):
        ours = {cell: export.translations.get((name, as_key(cell)), cell) for cell in set(body.cells[name])}
        body.cells[name] = [ours[cell] for cell in body.cells[name]]
    for name, value in export.constants.items():
        cells = body.cells.get(name, [""] * len(body.rows))
        body.cells[name] = [value if cell == "" else cell for cell in cells]
        body.notes.append(f"{name} is {shown(value)}{(' where it is blank' if name in body.columns else '')}")
    return body


def _filtered(body: Body, export: Export) -> Body:
    """Returns the rows that the mapping's filters leave.

    A row stays if it fits no skip; and for each column that has rows of keep, one of those.
    """
    places = {header_key(text): at for at, text in enumerate(body.header.texts)}
    kept, fitting = np.ones(len(body.rows), bool), {}
    for row_filter in export.filters:
        if (at := places.get(header_key(row_filter.header))) is None:
            cause = f"the Columns table filters by {shown(row_filter.header)}, and there is no such column"
            cure = did_you_mean(row_filter.header, map(str, body.header.texts), "Correct their_column", 0.6)
            body.findings.append(Finding(body.sheet.label, cause, cure))
            continue
        cells = body.cells_at(at)
        verdicts = {cell: row_filter.fits(cell) for cell in set(cells)}
        fits = np.array([verdicts[cell] for cell in cells], bool)
        if not fits.any() and cells:
            cause = f"no row has {shown(';'.join(row_filter.values))} here, which the Columns table filters by"
            cell_ref = CellRef(body.sheet, body.header.row, at)
            body.findings.append(Finding(body.sheet.label, cause, "Check their_value", False, [cell_ref]))
        if row_filter.keeps:
            fitting[at] = fitting.get(at, False) | fits
        else:
            kept &= ~fits
    kept = np.logical_and.reduce([kept, *fitting.values()])
    if body.header.columns.get("machine") not in [
        places.get(header_key(row_filter.header)) for row_filter in export.filters
    ]:
        body.findings += _machines_that_go(body, kept)
    return body.only(kept, f"{(~kept).sum():,} of {len(kept):,} rows are filtered out")


def _machines_that_go(body: Body, kept: NDArray[np.bool_]) -> Iterator[Finding]:
    """Yields a warning about machines of which the filters leave no row.

    A filter on another column may take all of a machine's rows without anyone having meant that.
    """
    machines = pd.Series(body.cells.get("machine", [""] * len(kept)), dtype=object).astype("str")
    stays = pd.Series(kept).groupby(machines.str.strip()).any().drop("", errors="ignore")
    if gone := [shown(name) for name in stays.index[~stays]]:
        named = ", ".join(gone[:5]) + (f" and {len(gone) - 5} more" if len(gone) > 5 else "")
        cure = "If the plan should use it, change the filter in the Columns table"
        yield Finding(body.sheet.label, f"the filters leave no row of the machine {named}", cure, blocking=False)
