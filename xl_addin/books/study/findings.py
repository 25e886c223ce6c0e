"""What a study found, in plain words."""

from __future__ import annotations

import math

import numpy as np

from xl_addin.books.study import factor_findings
from xl_addin.books.study.analysis import NOT_ASKED, Skipped, Study
from xl_addin.books.study.choice import PLAUSIBLE_WITHIN, Fitted, double_deaths
from xl_addin.books.study.laws import is_improved
from xl_addin.books.study.settings import SIGNIFICANCE, VAR_LEVEL
from xl_addin.books.study.values import JOINT_LIFE, LAST_SURVIVOR, REVERSIONARY, Annuity

SYNTHETIC = (
    "These couples are synthetic: the report shows the method, and is no basis for reserves."
)
_UNIMPROVED = (
    "Mortality is that of the study period, by lives rather than amounts, with no future "
    "improvement."
)
_IMPROVED = (
    "Mortality is by lives rather than amounts. The values start in the law's valuation year, and "
    "assume that its improvement goes on."
)
_REPEATS = "repeat"
# Below these, estimates move a good deal with each death.
_FEW_DEATHS, _FEW_PAIRS = 100, 30


def headline(study: Study) -> str:
    return "\n".join([data(study), model(study), *factor_findings.dependence(study), value(study)])


def data(study: Study) -> str:
    fit, couples = study.choice.independent.fit, study.couples
    lone = {"single": couples.is_single, "already widowed": couples.is_widowed}
    counts = {name: round(couples.weights[r].sum()) for name, r in lone.items() if r.any()}
    others = [f"{n:,} {name} {'life' if n == 1 else 'lives'}" for name, n in counts.items()]
    who = " and ".join([", ".join([counted(fit.n, "couple"), *others[:-1]]), *others[-1:]])
    return (
        f"The data are {who} from {study.couples.reading.source}, with "
        f"{counted(fit.deaths_x, 'death')} of x and {fit.deaths_y:,} of y. Both died in "
        f"{counted(double_deaths(study.couples), 'couple')}, {fit.close_pairs:,} of them within "
        f"{counted(fit.within, 'day')} of each other."
    )


def model(study: Study) -> str:
    choice = study.choice
    if len(choice.fitted) == 1:
        return (
            "The data are too thin for any model of dependence, so the lives are valued as "
            "independent. That is no evidence that they are."
        )
    start = f"Of {len(choice.fitted)} models fitted, the study chooses {named(choice.chosen)}"
    if choice.chosen is choice.independent:
        return f"{start}: these data show no clear dependence between spouses."
    lead = choice.independent.fit.bic - choice.chosen.fit.bic
    doubt = ", which is still plausible" if choice.independent in choice.plausible else ""
    return f"{start}, {lead:,.1f} ahead of independence in BIC{doubt}. {choice.chosen.meaning}"


def value(study: Study) -> str:
    x, y = study.ages[0]
    widow, last = (_worth(study, annuity) for annuity in (REVERSIONARY, LAST_SURVIVOR))
    text = (
        f"At ages {x} and {y} and {rate(study.settings.interest)} interest, a spouse's pension of "
        f"1 a year, paid to y after x's death, is worth {widow}. A last-survivor annuity is worth "
        f"{last}."
    )
    return " ".join([text, *factor_findings.kind(study)])


def _worth(study: Study, annuity: Annuity) -> str:
    effect = study.effects[study.ages[0], annuity]
    text = f"{effect.chosen:.3f}"
    if effect.interval:
        text += ", with a 95% interval of {:.3f} to {:.3f}".format(*effect.interval)
    if study.choice.chosen is study.choice.independent:
        return text
    text += f". That is {_above_or_below(effect.change)} its value for independent lives"
    if effect.interval:
        lower, upper = (_above_or_below(end / effect.independent - 1) for end in effect.interval)
        text += f", and the interval runs from {lower} to {upper}"
    return text


def duration(study: Study) -> list[str]:
    """What is known of how long a bereavement lasts, where that bears on the values."""
    recovery = study.recovery
    if isinstance(recovery, Skipped) or recovery.fitted not in study.choice.plausible:
        return []
    ages, interest = study.ages[0], study.settings.interest
    text = (
        f"{longest_widowhood(study, recovery.longest)}, and "
        f"{recovery.share_beyond(ages, REVERSIONARY, interest):.0%} of the spouse's pension is "
        "paid later than that after the loss."
    )
    never = recovery.profile[-1]
    if math.isinf(never.recovery) and math.isfinite(recovery.fitted.recovery):
        change = never.values[-1] / study.effects[ages, REVERSIONARY].independent - 1
        text += (
            f" If the effect of the loss never faded, that pension would be "
            f"{_above_or_below(change)} its value for independent lives; the log-likelihood is "
            f"then {never.fall:.1f} lower."
        )
    return [f"{text} See the Bereavement sheet."]


def longest_widowhood(study: Study, years: float) -> str:
    if study.couples.is_widowed.any():
        return f"No survivor was seen more than {years:.1f} years after the loss"
    return f"No survivor was watched for more than {years:.1f} years"


def other_values(study: Study) -> list[str]:
    choice, found = study.choice, []
    joint, widow = (study.effects[study.ages[0], a] for a in (JOINT_LIFE, REVERSIONARY))
    if choice.chosen is not choice.independent:
        found.append(
            f"A joint-life annuity is {_above_or_below(joint.change)} its value for independent "
            "lives."
        )
    if len(choice.plausible) > 1:
        found.append(
            f"The {len(choice.plausible)} plausible models put the spouse's pension at "
            f"{widow.lowest:.3f} to {widow.highest:.3f}."
        )
    elif len(choice.fitted) > 1:
        found.append("No other model is plausible.")
    return [" ".join(found)] if found else []


def other_models(study: Study) -> list[str]:
    choice, effect = study.choice, study.effects[study.ages[0], REVERSIONARY]
    rest = [one for one in choice.fitted if one not in choice.plausible]
    if not rest:
        return []
    low, high = min(effect.values[one] for one in rest), max(effect.values[one] for one in rest)
    spread = f"{low:.3f} to {high:.3f}" if len(rest) > 1 else f"{low:.3f}"
    text = f"Models that fit clearly worse put the spouse's pension at {spread}."
    if (copula := choice.best_copula) in rest and copula:
        behind = copula.fit.bic - choice.chosen.fit.bic
        text += (
            f" The best copula, {named(copula)}, gives {effect.values[copula]:.3f}, and is "
            f"{behind:,.0f} behind in BIC."
        )
    return [text]


def checks(study: Study) -> list[str]:
    found = [f"{f.check}: {len(f.rows):,}, {f.action}." for f in study.couples.reading.findings]
    return [" ".join(["From the checks of the data:", *found])] if found else []


def goodness(study: Study) -> list[str]:
    verdicts = [
        f"{'rejects' if test.p_value <= SIGNIFICANCE else 'does not reject'} {named(one)} "
        f"(p\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}{test.p_value:.2g})"
        for one, test in study.gap_tests.items()
        if not isinstance(test, Skipped)
    ]
    if not verdicts:
        return []
    return [f"A test of the time between a couple's two deaths {', and '.join(verdicts)}."]


def risk(study: Study) -> list[str]:
    if isinstance(study.risk, Skipped):
        return []
    chosen = study.risk.risks[study.choice.chosen.label]
    best = chosen.best_estimate
    if not best > 0:
        return []
    benefits = "1 a year each" if study.couples.benefit is None else "their own benefits"
    return [
        f"Taken as a portfolio at their entry ages, with {benefits}, the couples have a best "
        f"estimate of {best:,.0f}. The {rate(VAR_LEVEL)} value at risk is "
        f"{_above_or_below(chosen.value_at_risk(VAR_LEVEL) / best - 1)} that, and the value with "
        f"mortality 20% lower is {_above_or_below(chosen.stressed / best - 1)}."
    ]


def warnings(study: Study) -> list[str]:
    """What a reader must know before using the figures, the checks of the data aside."""
    choice, fit = study.choice, study.choice.chosen.fit
    found = [*factor_findings.fit_warnings(fit), *factor_findings.warnings(study)]
    if min(fit.deaths_x, fit.deaths_y) < _FEW_DEATHS or double_deaths(study.couples) < _FEW_PAIRS:
        found.append("With so few deaths, the intervals and the tests are only a rough guide.")
    if all(name.startswith("beta_") for name in choice.independent.fit.params.index):
        found.append(
            "The laws were given and not fitted, so the intervals leave out any error in "
            "them, and a misfit of theirs can pass for dependence. See the Mortality sheet."
        )
    if any(_REPEATS in f.check and f.action == "kept" for f in study.couples.reading.findings):
        found.append(
            "A couple that appears several times counts as several, which makes the intervals too "
            "narrow and the tests too ready to reject. Run the study on distinct rows "
            "too (--distinct)."
        )
    if choice.left_out:
        found.append(
            f"The study leaves out {counted(len(choice.left_out), 'model')} for which the data are "
            "too thin or give no usable fit: see the Models sheet."
        )
    found += [
        f"'{one.label}' has a lower BIC than the chosen model, but can't be used. {one.reason}"
        for one in choice.better_but_unusable
    ]
    if choice.fitted[0] is not choice.chosen and choice.chosen.candidate.family != "recovering":
        found.append(
            f"{named(choice.fitted[0])} has a lower BIC than the chosen model, but only by "
            "assuming that a bereavement never fades, which these data can't show."
        )
    if len(fit.params) and any(effect.interval is None for effect in study.effects.values()):
        found.append("The data say too little for some of the values to have an interval.")
    gap = study.gap_tests[choice.chosen]
    if not isinstance(gap, Skipped) and gap.p_value <= SIGNIFICANCE:
        found.append(
            "The gap test rejects the chosen model: it is the best of those tried, but misses "
            "something in the timing of the two deaths."
        )
    found += _better_law(study)
    parts = {"gap test": gap, "portfolio simulation": study.risk}
    return found + [
        f"The {name} could not be run. {part.reason}"
        for name, part in parts.items()
        if isinstance(part, Skipped) and part is not NOT_ASKED
    ]


def limits(study: Study) -> str:
    couples, model = study.couples, study.choice.chosen.fit.model
    longest = np.maximum(couples.time_x, couples.time_y)[couples.is_couple].max()
    basis = _IMPROVED if is_improved(model) else _UNIMPROVED
    if study.terms:
        basis += " Anything else that spouses share still passes for dependence."
    return (
        f"No couple was watched for more than {longest:.1f} years, while the annuities run for "
        f"decades: beyond that, the dependence is the model's and not the data's. {basis}"
    )


def _better_law(study: Study) -> list[str]:
    fits = {law: one.fit for law, one in study.laws.items() if not isinstance(one, Skipped)}
    best = min(fits, key=lambda law: fits[law].bic)
    lead = study.choice.independent.fit.bic - fits[best].bic
    if lead <= PLAUSIBLE_WITHIN:
        return []
    return [
        f"For independent lives the {best} law fits better than {study.settings.law}, by "
        f"{lead:.0f} in BIC. Run the study with it too (--law {best})."
    ]


def named(one: Fitted) -> str:
    return f"'{one.label}'"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def rate(share: float) -> str:
    return f"{100 * share:g}%"


def _above_or_below(change: float) -> str:
    return f"{abs(change):.1%} {'below' if change < 0 else 'above'}"
