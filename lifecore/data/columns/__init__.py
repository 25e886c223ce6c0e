"""The second stage of reading: from cells to the years, amounts, flags and dates of each role."""
