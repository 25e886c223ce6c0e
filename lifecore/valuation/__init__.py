"""Interest, contracts, present values and reserves."""

__all__: list[str] = []
