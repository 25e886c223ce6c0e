"""A law that is made of other laws, which may each depend on a life's generation."""

from abc import abstractmethod

from lifecore.base.types import Array, Real
from lifecore.laws.law import Law


class Composed(Law):
    """A law that calculates through its cohorts, in which each part's generation is fixed."""

    @abstractmethod
    def cohort(self, age: Real) -> Law: ...

    def cumulative_hazard(self, age: Real, t: Real) -> Real:
        return self.cohort(age).cumulative_hazard(age, t)

    def hazard(self, age: Real) -> Real:
        return self.cohort(age).hazard(age)

    def least_hazard(self, age: Real) -> Real:
        return self.cohort(age).least_hazard(age)

    def faded_hazard(self, age: Real, t: Real, fade: Real) -> Real:
        return self.cohort(age).faded_hazard(age, t, fade)

    def time_to(self, age: Real, cumulative: Real) -> Real:
        return self.cohort(age).time_to(age, cumulative)

    # These four are the same in every generation.

    @property
    def first_age(self) -> Real:
        return self.cohort(0.0).first_age

    @property
    def last_age(self) -> Real:
        return self.cohort(0.0).last_age

    @property
    def known_until(self) -> Real:
        return self.cohort(0.0).known_until

    @property
    def kink_ages(self) -> Array:
        return self.cohort(0.0).kink_ages
