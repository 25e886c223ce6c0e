"""Couples and portfolios: read, check, simulate."""

__all__: list[str] = []
