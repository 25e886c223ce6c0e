"""The house style, and the reports and papers' workbooks that are laid out in it."""
