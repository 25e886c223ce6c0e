"""Working out a workbook's formulas with no spreadsheet program. Start at `calculation`."""
