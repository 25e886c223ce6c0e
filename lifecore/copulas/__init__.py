"""Copulas: one family a file, and the wrappers."""

__all__: list[str] = []
