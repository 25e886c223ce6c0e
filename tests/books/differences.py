"""Whether a committed workbook is still what the code builds."""

from __future__ import annotations

import io
import math
import re
from collections.abc import Iterator
from itertools import islice, zip_longest
from zipfile import ZipFile

from lxml import etree

# Only a number with a fraction or an exponent can carry rounding error. A whole number in text
# or in an address must match exactly.
_INEXACT = re.compile(r"(-?\d+\.\d+(?:[eE][-+]?\d+)?|-?\d+[eE][-+]?\d+)")
_XML = (".xml", ".rels", ".vml")
_LISTED_PER_PART = 5


def differences(
    committed: bytes, fresh: bytes, rel: float = 1e-6, absolute: float = 1e-9
) -> list[str]:
    """Where two workbooks differ by more than the last digits, which vary between machines."""
    with ZipFile(io.BytesIO(committed)) as old, ZipFile(io.BytesIO(fresh)) as new:
        old_names, new_names = set(old.namelist()), set(new.namelist())
        found = [f"{name}: in only one of them" for name in sorted(old_names ^ new_names)]
        for name in sorted(old_names & new_names):
            before, after = old.read(name), new.read(name)
            if before == after:
                continue
            if name.endswith(_XML):
                changes = islice(_changes(before, after, rel, absolute), _LISTED_PER_PART)
                found += [f"{name}: {change}" for change in changes]
            else:
                found.append(f"{name}: the bytes differ")
    return found


def _changes(before: bytes, after: bytes, rel: float, absolute: float) -> Iterator[str]:
    def same(old: str, new: str) -> bool:
        try:
            return old == new or math.isclose(float(old), float(new), rel_tol=rel, abs_tol=absolute)
        except ValueError:
            return False

    def same_text(old: str, new: str) -> bool:
        pieces = zip_longest(_INEXACT.split(old), _INEXACT.split(new), fillvalue="")
        return all(same(a, b) if i % 2 else a == b for i, (a, b) in enumerate(pieces))

    place = ""
    for old, new in zip_longest(etree.fromstring(before).iter(), etree.fromstring(after).iter()):
        if old is None or new is None or old.tag != new.tag:
            yield f"the structure differs{place}"
            return
        if "r" in old.attrib:
            place = f" at {old.get('r')}"
        old_text, new_text = old.text or "", new.text or ""
        is_value = str(old.tag).endswith("}v") and same(old_text, new_text)
        if old.items() != new.items():
            yield f"{old.items()} became {new.items()}{place}"
        elif not is_value and not same_text(old_text, new_text):
            yield f"{old_text[:80]!r} became {new_text[:80]!r}{place}"
