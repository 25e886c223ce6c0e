"""Survival, annuities, insurances, premiums and reserves."""

import lifecore as lc

CATEGORY = "Valuation"

FUNCTIONS = (
    lc.joint_annuity,
    lc.pension_annuity,
    lc.popup_annuity,
    lc.reversionary_annuity,
    lc.conversion_factor,
    lc.life_annuity,
    lc.first_death_insurance,
    lc.second_death_insurance,
    lc.simultaneous_death_insurance,
    lc.two_sum_insurance,
    lc.life_insurance,
    lc.contract_value,
    lc.net_premium,
    lc.reserve,
    lc.expected_cash_flows,
    lc.value_ratio,
    lc.value_standard_error,
    lc.value_variance,
    lc.value_cv,
    lc.life_value_variance,
    lc.life_value_cv,
    lc.joint_survival,
    lc.joint_force,
    lc.joint_expectancy,
    lc.joint_lifetime_variance,
    lc.chance_of_dying_together,
    lc.life_survival,
    lc.life_force,
    lc.life_expectancy,
    lc.lifetime_variance,
    lc.lifetime_cv,
    lc.equivalent_age,
    lc.contract_text,
    lc.curve_text,
    lc.force_text,
    lc.segments_text,
)
