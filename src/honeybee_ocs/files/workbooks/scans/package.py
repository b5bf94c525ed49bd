"""The parts of a zipped workbook, and the links between them."""

import io
import posixpath
from xml.etree import ElementTree
from zipfile import ZipFile


class Package:
    """A zip archive whose parts are found in any letter case, and with either kind of slash."""

    def __init__(self, content: bytes) -> None:
        self._archive = ZipFile(io.BytesIO(content))
        self._parts = {_normal(part.filename): part for part in self._archive.infolist()}

    def __contains__(self, name: str) -> bool:
        return _normal(name) in self._parts

    @property
    def unpacked_size(self) -> int:
        return sum(part.file_size for part in self._archive.infolist())

    def read(self, name: str) -> bytes:
        return self._archive.read(self._parts[_normal(name)])

    def main_part(self) -> str:
        """Return the name of the part that lists the sheets, or "" if there is none."""
        if "_rels/.rels" in self:
            for link in ElementTree.fromstring(self.read("_rels/.rels")):
                target = _normal(link.get("Target", ""))
                if link.get("Type", "").endswith("/officeDocument") and target in self:
                    return target
        usual = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
        return next((name for name in usual if name in self), "")

    def links_of(self, name: str) -> dict[str, str]:
        """Return the names of the parts that a part refers to, by the IDs of its links."""
        folder, file = posixpath.split(name)
        links = ElementTree.fromstring(self.read(posixpath.join(folder, "_rels", f"{file}.rels")))
        parts = {}
        for link in links:
            target = link.attrib["Target"].replace("\\", "/")
            beside = posixpath.join(folder, target)
            # Some programs give the path from the root, but without its leading slash.
            parts[link.attrib["Id"]] = beside if beside in self else target
        return parts

    def with_part(self, name: str, content: bytes) -> bytes:
        """Return the archive with new content in one part."""
        buffer = io.BytesIO()
        with ZipFile(buffer, "w") as archive:
            for other, part in self._parts.items():
                archive.writestr(part.filename, content if other == name else self.read(other))
        return buffer.getvalue()


def _normal(name: str) -> str:
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/").lower()
