"""Two lives: linked by a copula, shocked, or bereaved."""

__all__: list[str] = []
