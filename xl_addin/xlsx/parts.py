"""An xlsx or xlsm file as its parts: the one place where a package is read and written."""

import io
import posixpath
import zlib
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile, ZipInfo

from lxml import etree

import lifecore as lc

WORKBOOK, CONTENT_TYPES = "xl/workbook.xml", "[Content_Types].xml"
_RELATIONSHIPS = "http://schemas.openxmlformats.org/package/2006/relationships"
LARGEST_UNPACKED = 500_000_000
# Damaged, cut short, encrypted, or packed in a way that no spreadsheet program uses.
_UNREADABLE = (BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError)


def not_a_workbook(detail: object) -> lc.LifecoreError:
    return lc.LifecoreError(
        f"This is not a valid .xlsx or .xlsm workbook ({detail}): "
        "open it and save it in one of those formats, without a password."
    )


def parse_xml(content: bytes) -> Any:
    return etree.fromstring(content, etree.XMLParser(resolve_entities=False))


class Parts(dict[str, bytes]):
    """The parts of a workbook, by name."""

    def __init__(self, content: bytes) -> None:
        try:
            with ZipFile(io.BytesIO(content)) as package:
                size = sum(entry.file_size for entry in package.infolist())
                if size <= LARGEST_UNPACKED:
                    super().__init__((name, package.read(name)) for name in package.namelist())
        except _UNREADABLE as error:
            raise not_a_workbook(error) from error
        if size > LARGEST_UNPACKED:
            raise lc.LifecoreError(
                f"The workbook unpacks to {size / 1e6:,.0f} MB; "
                f"the limit is {LARGEST_UNPACKED / 1e6:,.0f} MB."
            )

    def xml(self, name: str) -> Any:
        return parse_xml(self[name])

    def put(self, name: str, root: etree._Element) -> None:
        self[name] = etree.tostring(root, xml_declaration=True, encoding="UTF-8", standalone=True)

    def declare(self, name: str, content_type: str) -> None:
        types = self.xml(CONTENT_TYPES)
        for old in types.findall(f"*[@PartName='/{name}']"):
            types.remove(old)
        override = f"{{{etree.QName(types).namespace}}}Override"
        etree.SubElement(types, override, PartName=f"/{name}", ContentType=content_type)
        self.put(CONTENT_TYPES, types)

    def relate(self, owner: str, kind: str, name: str) -> str:
        """Point the part `owner` (or the package, if it is "") at a part; return the link's id."""
        links = _links_of(owner)
        self.setdefault(links, f'<Relationships xmlns="{_RELATIONSHIPS}"/>'.encode())
        root = self.xml(links)
        taken = {link.get("Id") for link in root}
        free = next(f"rId{n}" for n in range(1, len(root) + 2) if f"rId{n}" not in taken)
        target = posixpath.relpath(f"/{name}", f"/{posixpath.dirname(owner)}")
        tag = f"{{{_RELATIONSHIPS}}}Relationship"
        etree.SubElement(root, tag, Id=free, Type=kind, Target=target)
        self.put(links, root)
        return free

    def related(self, owner: str, kind: str) -> dict[str, str]:
        """The parts of one kind that the part `owner` links to, by the id of the link."""
        folder, links = posixpath.dirname(owner), self.get(_links_of(owner))
        return {
            link.get("Id"): posixpath.normpath(
                posixpath.join("/", folder, unquote(link.attrib["Target"]))
            ).lstrip("/")
            for link in (parse_xml(links).iterfind("{*}Relationship") if links else ())
            if link.get("Type", "").endswith(f"/{kind}")
        }

    def to_bytes(self, changed: Mapping[str, bytes] | None = None, compress: bool = True) -> bytes:
        """The package, with no date or system in it: the same parts give the same bytes."""
        content = io.BytesIO()
        with ZipFile(content, "w") as package:
            for name, part in {**self, **(changed or {})}.items():
                entry = ZipInfo(name)
                entry.create_system = 0
                package.writestr(entry, part, ZIP_DEFLATED if compress else ZIP_STORED)
        return content.getvalue()


def _links_of(owner: str) -> str:
    folder, name = posixpath.split(owner)
    return posixpath.join(folder, "_rels", f"{name}.rels")
