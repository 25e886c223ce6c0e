"""An xlsx or xlsm file as its parts. Whatever is not changed is written back byte for byte."""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Mapping
from copy import copy
from functools import cached_property
from typing import Any
from urllib.parse import unquote

from lxml import etree

import lifecore as lc
from xl_addin.recalculation.scope import Scope, Table
from xl_addin.recalculation.worksheet import TRUE, Worksheet, parse_xml, rich_text, unescaped
from xl_addin.xlsx.area import parse_area

LARGEST_UNPACKED = 500_000_000
_STRICT = b"http://purl.oclc.org/ooxml/"
_NO_STYLES = b'<styleSheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"/>'
# Damaged, cut short, encrypted, or packed in a way that no spreadsheet program uses.
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)


def not_a_workbook(detail: object) -> lc.LifecoreError:
    return lc.LifecoreError(
        f"This is no sound .xlsx or .xlsm workbook ({detail}): "
        "open it and save it in one of those forms, without a password."
    )


def engine_name(sheet: str) -> str:
    """formualizer has a Sheet1 of its own, and mistakes a sheet1 for it."""
    return "Sheet1" if sheet.lower() == "sheet1" else sheet


class Package:
    """The sheets of a workbook, and the names that its formulas may use."""

    def __init__(self, content: bytes) -> None:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                self._entries = archive.infolist()
                size = sum(entry.file_size for entry in self._entries)
                if size > LARGEST_UNPACKED:
                    raise lc.LifecoreError(
                        f"The workbook unpacks to {size / 1e6:,.0f} MB; "
                        f"the limit is {LARGEST_UNPACKED / 1e6:,.0f} MB."
                    )
                self._parts = {entry.filename: archive.read(entry) for entry in self._entries}
            self._read_workbook()
        except lc.LifecoreError:
            raise
        except (KeyError, IndexError) as error:
            raise not_a_workbook("a part of it is missing") from error
        except (*_UNREADABLE, etree.XMLSyntaxError) as error:
            raise not_a_workbook(error) from error

    def _read_workbook(self) -> None:
        self._main = main = next(iter(self._related("", "officeDocument").values()), "")
        if main.endswith(".bin"):
            raise not_a_workbook("it is an .xlsb")
        root = parse_xml(self._parts[main])
        parts = self._related(main, "worksheet")
        self.sheets: dict[str, Worksheet] = {}
        order, tables = [], {}
        for entry in root.iterfind("{*}sheets/{*}sheet"):
            order.append(name := entry.attrib["name"])
            link = next((v for key, v in entry.attrib.items() if key.endswith("}id")), "")
            if link in parts:
                sheet = Worksheet(name, parts[link], self._parts[parts[link]], self._text_at)
                self.sheets[name] = sheet
                for part in self._related(parts[link], "table").values():
                    sheet.tables.append(parse_xml(self._parts[part]))
                    tables.update(_table(sheet.tables[-1], name))
        names = {}
        for entry in root.iterfind("{*}definedNames/{*}definedName"):
            local = entry.get("localSheetId")
            owner = "" if local is None else order[int(local)]
            names[owner.lower(), entry.attrib["name"].lower()] = entry.text or ""
        self.scope = Scope(tuple(self.sheets), names, tables)
        settings = root.find("{*}calcPr")
        self.from_a_library = settings is not None and settings.get("fullCalcOnLoad") in TRUE
        self.rounds_as_shown = (
            settings is not None and settings.get("fullPrecision", "1") not in TRUE
        )
        properties = root.find("{*}workbookPr")
        self.counts_from_1904 = properties is not None and properties.get("date1904") in TRUE

    def _text_at(self, index: int) -> str:
        return rich_text(self._shared_strings[index])

    @cached_property
    def _shared_strings(self) -> list[Any]:
        parts = self._related(self._main, "sharedStrings").values()
        return [entry for part in parts for entry in parse_xml(self._parts[part])]

    def _related(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that `part` links to, by the id of the link."""
        folder, name = posixpath.split(part)
        links = self._parts.get(posixpath.join(folder, "_rels", f"{name}.rels"))
        return {
            link.get("Id"): posixpath.normpath(
                posixpath.join("/", folder, unquote(link.attrib["Target"]))
            ).lstrip("/")
            for link in (parse_xml(links).iterfind("{*}Relationship") if links else ())
            if link.get("Type", "").endswith(f"/{kind}")
        }

    def without_formulas(self) -> bytes:
        """A copy for formualizer with the constants alone, so that no saved value can be read."""
        changed = {sheet.part: sheet.without_formulas() for sheet in self.sheets.values()}
        # A number that is formatted as a date would be no number to some of its functions.
        changed |= dict.fromkeys(self._related(self._main, "styles").values(), _NO_STYLES)
        root = parse_xml(self._parts[self._main])
        for entry in root.iterfind("{*}sheets/{*}sheet"):
            entry.set("name", engine_name(entry.get("name")))
        changed[self._main] = etree.tostring(root, encoding="UTF-8", xml_declaration=True)
        if _STRICT in changed[self._main]:
            changed = {n: _transitional(part) for n, part in (self._parts | changed).items()}
        return self._packed(changed, True)

    def to_bytes(self) -> bytes:
        return self._packed({sheet.part: sheet.to_bytes() for sheet in self.sheets.values()})

    def _packed(self, changed: Mapping[str, bytes], quickly: bool = False) -> bytes:
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for entry in self._entries:
                content = changed.get(entry.filename, self._parts[entry.filename])
                archive.writestr(copy(entry), content, zipfile.ZIP_STORED if quickly else None)
        return stream.getvalue()


def _transitional(part: bytes) -> bytes:
    """A part of Strict Open XML under the usual namespaces, which alone formualizer reads."""
    usual = rb"\1http://schemas.openxmlformats.org/\2/2006/"
    return re.sub(rb"(=[\"'])" + re.escape(_STRICT) + rb"(\w+)/", usual, part)


def _table(root: Any, sheet: str) -> dict[str, Table]:
    area = parse_area(root.attrib["ref"], sheet)
    if area is None:
        return {}
    columns = root.iterfind("{*}tableColumns/{*}tableColumn")
    headers = tuple(unescaped(column.attrib["name"]).lower() for column in columns)
    counts = int(root.get("headerRowCount", 1)), int(root.get("totalsRowCount", 0))
    return {root.attrib["displayName"].lower(): Table(area, headers, *counts)}
