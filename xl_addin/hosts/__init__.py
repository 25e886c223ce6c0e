"""The programs that can run our formulas and buttons: Excel, Calc and the headless engine."""
