"""One life: parametric laws, life tables and improvement."""

__all__: list[str] = []
