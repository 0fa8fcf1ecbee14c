"""XML as a tree that remembers its line numbers, within the limits and with no entities."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from emulator.errors import InputError
from emulator.formats.text.files import at
from emulator.limits import MAX_FILE_ITEMS, MAX_NESTING


@dataclass(slots=True)
class Element:
    tag: str  # without its namespace
    attributes: dict[str, str]
    file: str
    line: int
    children: list["Element"] = field(default_factory=list)
    text: str = ""

    @property
    def place(self) -> str:
        return at(self.file, self.line)

    def all(self, *tags: str) -> Iterator["Element"]:
        """The descendants with one of these tags, in file order, apart from any in <data>."""
        pending = self.children[::-1]
        while pending:
            element = pending.pop()
            if element.tag in tags:
                yield element
            if element.tag != "data":
                pending += element.children[::-1]

    def child(self, tag: str) -> "Element | None":
        return next((child for child in self.children if child.tag == tag), None)

    def value(self, *names: str) -> str:
        """The first of these that is there, as an attribute or as a child's text."""
        for name in names:
            if name in self.attributes:
                return self.attributes[name].strip()
            if (child := self.child(name)) is not None:
                return child.text
        raise InputError(self.place, f"<{self.tag}> has no {names[0]}")


class _TreeBuilder:
    def __init__(self, file: str, lines_skipped: int) -> None:
        self.expat: Any = None
        self._lines_skipped = lines_skipped
        self._open = [Element("", {}, file, 0)]
        self._texts: list[list[str]] = [[]]
        self._items = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        line = self.expat.CurrentLineNumber + self._lines_skipped
        element = Element(tag.rpartition("}")[2], attributes, self._open[0].file, line)
        self._items += 3 + len(attributes)  # an element takes the memory of about three values
        if self._items > MAX_FILE_ITEMS:
            raise InputError(element.place, f"over the limit of {MAX_FILE_ITEMS:,} values")
        if len(self._open) > MAX_NESTING:
            raise InputError(element.place, f"nested over the limit of {MAX_NESTING} levels")
        self._open[-1].children.append(element)
        self._open.append(element)
        self._texts.append([])

    def start_ns(self, _prefix: str, name: str) -> None:
        if len(name) > 300:  # the parser copies it into every tag
            raise InputError(self._open[0].file, "a namespace's name is over 300 characters")

    def data(self, text: str) -> None:
        self._texts[-1].append(text)

    def end(self, _tag: str) -> None:
        self._open.pop().text = "".join(self._texts.pop()).strip()

    def close(self) -> Element:
        return self._open[0].children[0]


def parse_xml(text: str, file: str) -> Element:
    from xml.parsers.expat import ErrorString

    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    if text.count("<") + text.count("=") > MAX_FILE_ITEMS:  # one tag could hold them all
        raise InputError(file, f"the XML is over the limit of {MAX_FILE_ITEMS:,} values")
    body = text.lstrip()
    skipped = text.count("\n", 0, len(text) - len(body))
    builder = _TreeBuilder(file, skipped)
    parser: Any = DefusedXMLParser(target=builder)
    builder.expat = parser.parser
    builder.expat.specified_attributes = True  # a DTD's defaults would be copied to every element
    fed = False
    try:
        parser.feed(body)
        fed = True
        root: Element = parser.close()
    except DefusedXmlException:
        place = at(file, builder.expat.CurrentLineNumber + skipped)
        raise InputError(place, "it declares XML entities, which are never expanded") from None
    except ParseError as error:
        cause = "it ends too soon; is it cut short?" if fed else ErrorString(error.code)
        raise InputError(at(file, error.position[0] + skipped), f"not valid XML: {cause}") from None
    except (ValueError, LookupError) as error:
        raise InputError(file, f"not valid XML: {error}") from None
    return root
