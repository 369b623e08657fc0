"""Parsers from raw cells to values. Each sees a whole column, since other cells can settle an ambiguous one."""
