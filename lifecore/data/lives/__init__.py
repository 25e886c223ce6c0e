"""The last stage of reading: from typed columns to couples and portfolios, with their checks."""
