"""The lifetimes of a couple in which the first death changes the survivor's mortality."""

from collections.abc import Sequence

import numpy as np

from lifecore.base.numerics import quiet
from lifecore.base.roots import picker_at
from lifecore.base.types import Array, Real
from lifecore.joint.lifetimes import JointDistribution
from lifecore.joint.survivor import Survivor
from lifecore.joint.survivor_sums import widowed_by
from lifecore.laws.law import LawLifetime


class Bereaved(JointDistribution):
    """Independent lives until the first death."""

    def __init__(self, x: Survivor, y: Survivor):
        super().__init__(x.life, y.life)
        self._x, self._y = x, y

    @quiet
    def survival(self, s: Real, t: Real) -> Real:
        both = self._x.both_live(np.maximum(s, t))
        return both + self._x.widowed_between(t, s) + self._y.widowed_between(s, t)

    @quiet
    def alive_to_sum(self, t: Array, wanted: Sequence[float]) -> tuple[Real, Real, Real]:
        both = self._x.both_live(t)
        x, y = (
            both + widowed_by(life, spouse.widowhood.married, t).reshape(both.shape)
            if weight
            else both
            for life, spouse, weight in (
                (self._x, self._y, wanted[0]),
                (self._y, self._x, wanted[1]),
            )
        )
        return x, y, both

    @quiet
    def x_dies(self, s: Real, t: Real) -> Real:
        return self._y.widowed_at(s, np.maximum(s, t)) + self._x.widowed_between(t, s, dying=True)

    @quiet
    def y_dies(self, s: Real, t: Real) -> Real:
        return self._x.widowed_at(t, np.maximum(s, t)) + self._y.widowed_between(s, t, dying=True)

    @quiet
    def both_die(self, s: Real, t: Real) -> Real:
        first, second = np.minimum(s, t), np.maximum(s, t)
        x_last, y_last = (
            survivor.widowed_at(first, second) * survivor.force(first, second)
            for survivor in (self._x, self._y)
        )
        return np.where(s > t, x_last, y_last)

    def together(self, t: Real) -> Real:
        return np.zeros(np.broadcast(self.x.age, self.y.age, t).shape)

    @quiet
    def draw(self, uniforms: Sequence[Array] | Array) -> tuple[Array, Array]:
        alone = np.broadcast_arrays(self.x.draw(uniforms[0]), self.y.draw(uniforms[1]))
        x_alone, y_alone = np.atleast_1d(*alone)
        first, x_outlives = np.minimum(x_alone, y_alone), x_alone >= y_alone
        x, y = first.copy(), first.copy()
        for life, outlives, time, uniform in (
            (self._x, x_outlives, x, uniforms[0]),
            (self._y, ~x_outlives, y, uniforms[1]),
        ):
            places = np.flatnonzero(outlives)
            pick = picker_at(places, first.shape)
            loss = pick(first)
            time.put(places, loss + life.among(pick).outlives_by(loss, pick(uniform)))
        return x.reshape(alone[0].shape), y.reshape(alone[0].shape)

    def lives(self) -> list[LawLifetime]:
        return list(dict.fromkeys([self.x, self.y, self._x.widowed, self._y.widowed]))
