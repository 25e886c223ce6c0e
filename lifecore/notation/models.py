"""The text of laws, models and requests to fit."""

import warnings
from functools import lru_cache

from lifecore.base.component import Component
from lifecore.base.errors import LifecoreError, one_of, unknown_name
from lifecore.base.text import abridged
from lifecore.copulas.copula import Copula
from lifecore.joint.dependence import Dependence, Mechanism
from lifecore.joint.model import ORIGINS, Model, ModelLike
from lifecore.laws.law import Law, LawLike
from lifecore.notation.components import build
from lifecore.notation.presets import PRESETS
from lifecore.notation.syntax import check_text, parse_term


def parse_model(model: ModelLike) -> Model:
    """The model that a text or a preset's name stands for. A `Model` is returned as it is."""
    if not isinstance(model, Model):
        if isinstance(getattr(model, "model", None), Model):
            raise LifecoreError("The model is a whole fit here: give its model, as in fit.model.")
        return _complete_model(check_text(model, "The model"))
    if model.doubt == "not converged":
        raise LifecoreError("The model comes from a fit that is marked 'not converged'.")
    if model.doubt:
        warnings.warn(f"The model comes from a fit that is marked '{model.doubt}'.", stacklevel=2)
    return model


def parse_law(law: LawLike) -> Law:
    """The law that a text stands for. A `Law` is returned as it is."""
    return law if isinstance(law, Law) else _complete_law(check_text(law, "The law"))


def is_model_text(text: str) -> bool:
    """Whether text is meant as a whole model, rather than as one part of one."""
    return text.strip().lower() in PRESETS or len(_split(text)[0]) > 2


def parse_open_law(law: LawLike) -> Law:
    """A law whose parameters may be left out."""
    if isinstance(law, Law):
        return law
    if ";" in check_text(law, "The law") or is_model_text(law):
        raise LifecoreError(f"'{abridged(law)}' is for two lives, where one law is needed.")
    built: Law = build(parse_term(law), Law)
    return built


def parse_dependence(dependence: object) -> Dependence:
    """A dependence whose parameters may be left out; that of a whole model, if given one."""
    if isinstance(dependence, Copula | Mechanism):
        return dependence
    if isinstance(dependence, Model):
        return dependence.dependence
    text = check_text(dependence, "The dependence")
    if is_model_text(text):
        return _open_model(text).dependence
    parts, _ = _split(text)
    if len(parts) != 1:
        raise LifecoreError(f"'{abridged(text)}' is not one dependence, such as frank.")
    built: Dependence = build(parse_term(parts[0]), Copula, Mechanism)
    return built


def parse_request(dependence: object, law: object, origin: str) -> Model:
    """The model to fit, in which the numbers left out are those to estimate.

    `law` is one law for both lives, two with a semicolon between, or a model to take them from.
    """
    origin = one_of("origin", origin, ORIGINS)
    if isinstance(dependence, Model) or (isinstance(dependence, str) and is_model_text(dependence)):
        raise LifecoreError(
            f"'{abridged(dependence)}' is a whole model: give its dependence and its laws apart."
        )
    if isinstance(dependence, str) and (stated := _split(dependence)[1]):
        if origin == "birth" and stated != origin:
            raise LifecoreError("The origin is given as both entry and birth.")
        origin = stated
    parsed = parse_dependence(dependence)
    settled = parsed.settled() if isinstance(parsed, Mechanism) else parsed
    return Model(*_two_laws(law), settled, origin).checked()


def require_numbers(thing: Component | Model) -> None:
    if missing := thing.left_out():
        raise LifecoreError(
            f"'{abridged(thing)}' has no number for {', '.join(missing)}: "
            "give every number, or fit the model first."
        )


def _two_laws(law: object) -> tuple[Law, Law]:
    if isinstance(law, Law):
        return law, law
    if not isinstance(law, Model) and not is_model_text(text := check_text(law, "The law")):
        parts, origin = _split(text)
        if origin or not parts:
            raise LifecoreError(f"'{abridged(text)}' is not one law, or two with ';' between.")
        return parse_open_law(parts[0]), parse_open_law(parts[-1])
    model = law if isinstance(law, Model) else _open_model(text)
    return model.law_x, model.law_y


def _split(text: str) -> tuple[list[str], str | None]:
    """The parts between semicolons, and the origin if the last of them states one."""
    parts = [part.strip() for part in text.split(";") if part.strip()]
    key, equals, value = parts[-1].partition("=") if parts else ("", "", "")
    if equals and key.strip().lower() == "origin":
        return parts[:-1], one_of("origin", value, ORIGINS)
    return parts, None


def _open_model(text: str) -> Model:
    name = text.strip().lower()
    if name.isidentifier() and name not in {*PRESETS, *Law.members, *Copula.members}:
        raise unknown_name("preset", text.strip(), PRESETS)
    parts, origin = _split(PRESETS.get(name, text))
    if len(parts) != 3:
        raise LifecoreError(
            f"'{abridged(text)}' is not a model, which is a preset such as frees1995, or "
            "'law of x; law of y; dependence' with an optional '; origin=birth'."
        )
    laws = parse_open_law(parts[0]), parse_open_law(parts[1])
    dependence = build(parse_term(parts[2]), Copula, Mechanism)
    if isinstance(dependence, Mechanism):
        dependence = dependence.settled()
    return Model(*laws, dependence, origin or "entry").checked()


@lru_cache(maxsize=256)
def _complete_model(text: str) -> Model:
    model = _open_model(text)
    require_numbers(model)
    return model


@lru_cache(maxsize=256)
def _complete_law(text: str) -> Law:
    law = parse_open_law(text)
    require_numbers(law)
    return law
