"""What a run leaves behind: workbook, report, JSON, and the workbook of problems."""
