"""The reference page of the Python package, docs/python.md."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

import lifecore as lc
from xl_addin.functions.catalogue import catalogue

_OPENING = """\
# Python reference

<!-- Made from the docstrings by `python dev.py build`. Edit those, not this page. -->

Every name here is in `lifecore`, and the examples assume `import lifecore as lc`. Bad input raises
[`LifecoreError`](#lifecoreerror). Where a model, a law, a contract or interest is asked for, its
[text](notation.md) will do. Ages and most other numbers may be arrays, which broadcast."""
_SECTION = re.compile(r"^(Args|Attributes|Returns|Raises|Example):\n", re.MULTILINE)


def python_reference_page() -> str:
    things = {name: getattr(lc, name) for name in lc.__all__}
    topics: dict[str, list[str]] = {}
    for name, thing in things.items():
        if inspect.isfunction(thing) or inspect.isclass(thing):
            topics.setdefault(_topic(name), []).append(name)
    index = [
        f"| {topic} | {', '.join(f'[{name}](#{_anchor(name)})' for name in names)} |"
        for topic, names in topics.items()
    ]
    blocks = [_OPENING, "\n".join(["| Topic | Names |", "|---|---|", *index])]
    for topic, names in topics.items():
        blocks += [
            f"## {topic}",
            *(block for name in names for block in _entry(name, things[name])),
        ]
    return "\n\n".join(blocks) + "\n"


def _topic(name: str) -> str:
    """The folder that exports a name."""
    folder = next(k for k, v in vars(lc).items() if name in getattr(v, "__all__", ()))
    return {"base": "Errors and tools", "joint": "Models"}.get(folder, folder.capitalize())


def _anchor(name: str) -> str:
    return name.lower() + "-class" * (name[0].isupper() and name.lower() in lc.__all__)


def _entry(name: str, thing: Any) -> Iterator[str]:
    yield f"### {name}" + " (class)" * _anchor(name).endswith("-class")
    if inspect.isfunction(thing):
        yield f"`{name}{_arguments(thing)}`"
    opening, *sections = _SECTION.split(inspect.getdoc(thing) or "")
    yield opening.strip().replace("*", "\\*")
    for title, indented in zip(sections[::2], sections[1::2], strict=True):
        text = textwrap.dedent(indented).strip()
        if title == "Example":
            yield f"```pycon\n{text}\n```"
        elif title == "Args" and inspect.isfunction(thing) and name.upper() in catalogue():
            yield f"The arguments are those of [{name.upper()}](functions.md#{name})."
        elif title in ("Args", "Attributes"):
            items = re.split(r"\n(?=\S)", text)
            yield "\n".join(re.sub(r"^(.*?):", r"- `\1`:", " ".join(it.split())) for it in items)
        else:
            yield f"**{title}:** {' '.join(text.split())}"
    if inspect.isclass(thing) and (members := list(_members(thing))):
        yield "\n".join(["| Member | Meaning |", "|---|---|", *members])


def _arguments(function: Any) -> str:
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return str(inspect.Signature(bare))


def _members(kind: type) -> Iterator[str]:
    """The methods and properties of a class, with what their docstrings say first."""
    found: dict[str, Any] = {}
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("lifecore") and base.__name__ != "Component":
            found |= {name: member for name, member in vars(base).items() if name[0] != "_"}
    for name, member in sorted(found.items()):
        text = (inspect.getdoc(getattr(kind, name)) or "") if hasattr(member, "__get__") else None
        if text is not None and not text.startswith("Alias for field"):
            call = _arguments(member) if inspect.isfunction(member) else ""
            summary = " ".join(text.split("\n\n")[0].split()).replace("|", "\\|")
            yield f"| `{name}{call}` | {summary} |"
