"""What each argument of the fitting functions means, said once."""

from lifecore.base.docstrings import Glossary

_MEANINGS = {
    "range": "The couples, with their header row.",
    "couples": "The couples, with their header row.",
    "model": "The model's text, or a preset.",
    "by": '"age_gap", "min_age", "reached_age", or the header of any column.',
    "cuts": "The numbers at which groups begin. By default each whole year or distinct value.",
    "dependence": 'Such as "frank", "survival(mix(clayton))" or "bereavement". A number left out '
    "is estimated, and a number given is held fixed.",
    "law": 'One law for both lives, or two with a semicolon between: "gompertz; weibull".',
    "method": '"mle" (all at once), "ifm" (each life first), "omnibus" (Kaplan-Meier margins) or '
    '"ranks" (complete pairs).',
    "origin": '"entry" if the copula joins the remaining lifetimes, "birth" if the ages at death.',
    "within": "Deaths at most this many days apart are scored as one event; 0 turns that off. "
    "By default 5 under a shock or bereavement, and otherwise off.",
    "observed": '"both" deaths, or "second_death" if a first death may have gone unreported.',
    "ages": '"exact", or "whole" if an age at death is known only as the age last birthday.',
    "guarantees": "FALSE to trust every date, even where there is an untrusted_until column.",
    "gap": "The age of x less the age of y, for a parameter that varies with it.",
}


documented = Glossary(_MEANINGS)
