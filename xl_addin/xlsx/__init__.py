"""The file format: addresses of cells, the parts of a package, and VBA."""
