"""The basis on which the synthetic scheme is valued, unless the user gives another."""

_LAW = "by_sex(gompertz(87, 9.5), gompertz(90, 8.5))"
MODEL = f"{_LAW}; {_LAW}; frank(2)"
INTEREST = 0.04
CONTRACT = "pension_annuity(frequency=12)"
