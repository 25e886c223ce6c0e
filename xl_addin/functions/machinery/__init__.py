"""What turns a lifecore function into a cell function."""
