"""Parse XML in any encoding, and refuse the features that make it unsafe."""

import re
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from meshes.formats.content import damaged
from meshes.formats.text import count_of, decode
from meshes.support.errors import ReadError
from meshes.support.memory import require_memory

# The memory that each element and each attribute takes in a parsed tree.
_BYTES_PER_TAG = 180


def parse_xml(data: bytes) -> Element:
    """The root element. Find others by `{*}name`, which matches in any namespace."""
    text = re.sub(r"\A\s*<\?xml[^>]*>", "", decode(data))
    if "<!ENTITY" in text or "<!ATTLIST" in text:  # Either can expand a small file without end.
        raise ReadError(
            "its XML defines entities or default attributes, which no mesh needs. Export it again."
        )
    require_memory(_BYTES_PER_TAG * (text.count("<") + text.count("=")), "reading its XML")
    try:
        return ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise damaged(f"its XML is broken ({error})") from error


def count_in(element: Element, name: str) -> int:
    """An attribute that counts something; 0 if it is absent."""
    value = element.get(name, "0").strip()
    if (count := count_of(value)) is None:
        raise damaged(f"{name} is {value[:40]!r}, which is no count")
    return count
