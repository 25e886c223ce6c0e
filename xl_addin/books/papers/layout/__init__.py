"""How a paper's declarations become a workbook."""
