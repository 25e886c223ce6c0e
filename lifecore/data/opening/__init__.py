"""The first stage of reading: from a file, a range or a frame to cells under their headers."""
