"""Building the workbooks that we ship: each is laid out, and then its buttons are pressed."""
