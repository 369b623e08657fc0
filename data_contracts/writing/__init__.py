"""Workbooks and pages that the declarations drive, and the one way to write a cell."""
