"""The parts of a workbook's package, to add to it what openpyxl can't."""

import io
import posixpath
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from lxml import etree

WORKBOOK, CONTENT_TYPES = "xl/workbook.xml", "[Content_Types].xml"
_RELATIONSHIPS = "http://schemas.openxmlformats.org/package/2006/relationships"


class Parts(dict[str, bytes]):
    """The parts of a workbook that we made ourselves, by name."""

    def __init__(self, content: bytes) -> None:
        with ZipFile(io.BytesIO(content)) as package:
            super().__init__((name, package.read(name)) for name in package.namelist())

    def xml(self, name: str) -> etree._Element:
        return etree.fromstring(self[name])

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

    def related(self, owner: str, link_id: str) -> str:
        (link,) = self.xml(_links_of(owner)).findall(f"*[@Id='{link_id}']")
        target = posixpath.join(posixpath.dirname(owner), link.get("Target", ""))
        return posixpath.normpath(target).lstrip("/")

    def to_bytes(self) -> bytes:
        """The package, with no date or system in it: the same parts give the same bytes."""
        content = io.BytesIO()
        with ZipFile(content, "w") as package:
            for name, part in self.items():
                entry = ZipInfo(name)
                entry.create_system = 0
                package.writestr(entry, part, ZIP_DEFLATED)
        return content.getvalue()


def _links_of(owner: str) -> str:
    folder, name = posixpath.split(owner)
    return posixpath.join(folder, "_rels", f"{name}.rels")
