"""Fitting a model to couples."""

__all__: list[str] = []
