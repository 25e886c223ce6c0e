"""An xlsx or xlsm file as its parts. Whatever is not changed is written back byte for byte."""

import io
import posixpath
import zipfile
import zlib
from collections.abc import Mapping
from copy import copy
from typing import Any
from urllib.parse import unquote

from lxml import etree

import lifecore as lc
from xl_addin.hosts.headless.areas import parse_area
from xl_addin.hosts.headless.scope import Scope, Table
from xl_addin.hosts.headless.worksheet import Worksheet, parse_xml, unescaped

LARGEST_UNPACKED = 500_000_000
_TRUE = ("1", "true")
# Damaged, cut short, encrypted, or packed in a way that no spreadsheet program uses.
_UNREADABLE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)


def not_a_workbook(detail: object) -> lc.LifecoreError:
    return lc.LifecoreError(
        f"This is no sound .xlsx or .xlsm workbook ({detail}): "
        "open it and save it in one of those forms, without a password."
    )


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
        main = next(iter(self._related("", "officeDocument").values()), "")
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
                self.sheets[name] = Worksheet(name, parts[link], self._parts[parts[link]])
                for part in self._related(parts[link], "table").values():
                    tables.update(_table(parse_xml(self._parts[part]), name))
        names = {}
        for entry in root.iterfind("{*}definedNames/{*}definedName"):
            local = entry.get("localSheetId")
            sheet = "" if local is None else order[int(local)]
            names[sheet.lower(), entry.attrib["name"].lower()] = entry.text or ""
        self.scope = Scope(tuple(self.sheets), names, tables)
        settings = root.find("{*}calcPr")
        self.from_a_library = settings is not None and settings.get("fullCalcOnLoad") in _TRUE
        self.rounds_as_shown = (
            settings is not None and settings.get("fullPrecision", "1") not in _TRUE
        )
        properties = root.find("{*}workbookPr")
        self.counts_from_1904 = properties is not None and properties.get("date1904") in _TRUE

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
        """A copy with the constants alone, so that no value saved earlier can be read."""
        return self._packed({s.part: s.without_formulas() for s in self.sheets.values()}, True)

    def to_bytes(self) -> bytes:
        return self._packed({sheet.part: sheet.to_bytes() for sheet in self.sheets.values()})

    def _packed(self, changed: Mapping[str, bytes], quickly: bool = False) -> bytes:
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for entry in self._entries:
                content = changed.get(entry.filename, self._parts[entry.filename])
                archive.writestr(copy(entry), content, zipfile.ZIP_STORED if quickly else None)
        return stream.getvalue()


def _table(root: Any, sheet: str) -> dict[str, Table]:
    area = parse_area(root.attrib["ref"], sheet)
    if area is None:
        return {}
    columns = root.iterfind("{*}tableColumns/{*}tableColumn")
    headers = tuple(unescaped(column.attrib["name"]).lower() for column in columns)
    counts = int(root.get("headerRowCount", 1)), int(root.get("totalsRowCount", 0))
    return {root.attrib["displayName"].lower(): Table(area, headers, *counts)}
