"""XML as a tree whose elements know their lines. No entity is ever expanded."""

from dataclasses import dataclass, field
from xml.parsers import expat

from robnd.errors import suggestion
from robnd.formats.text.places import Place

_DEEPEST = 20


@dataclass(slots=True)
class Element:
    tag: str
    id: str
    file: str
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    @property
    def place(self) -> Place:
        return Place(self.file, self.line)

    def parts(self, *tags: str) -> dict[str, "Element"]:
        """Its children by tag. Each may be there once, and no other."""
        found = {child.tag: child for child in self.each(*tags)}
        for child in self.children:
            if child is not found[child.tag]:
                raise child.place.error(f"<{child.tag}> is repeated in <{self.tag}>: remove one.")
        return found

    def each(self, *tags: str) -> list["Element"]:
        for child in self.children:
            if child.tag not in tags:
                hint = suggestion(child.tag, tags) or f" It may have {', '.join(tags)}."
                raise child.place.error(f"<{child.tag}> is unknown in <{self.tag}>.{hint}")
        if self.text:
            raise self.place.error(
                f'<{self.tag}> has the stray text "{self.text[:30]}": remove it.'
            )
        return self.children


def parse_xml(text: str, file: str) -> Element:
    parser = expat.ParserCreate("utf-8")
    stack = [Element("", "", file, 1)]
    blank_lines = text[: len(text) - len(text.lstrip())].count("\n")

    def start(tag: str, attributes: dict[str, str]) -> None:
        name = attributes.get("id", "").strip()
        line = parser.CurrentLineNumber + blank_lines
        stack[-1].children.append(element := Element(tag.rpartition(":")[2], name, file, line))
        stack.append(element)
        if len(stack) > _DEEPEST:
            raise element.place.error("the elements are nested too deeply: is it the right file?")

    def end(_: str) -> None:
        element = stack.pop()
        element.text = element.text.strip()

    def characters(data: str) -> None:
        if stack[-1].text or not data.isspace():
            stack[-1].text += data

    def refuse_doctype(*_: object) -> None:
        place = Place(file, parser.CurrentLineNumber + blank_lines)
        raise place.error("a DOCTYPE and its entities are not read: remove it.")

    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = characters
    try:
        parser.Parse(text.lstrip().encode(), True)
    except expat.ExpatError as error:
        is_last = error.lineno >= text.strip().count("\n") + 1 and len(stack) > 1
        mend = "is it cut short?" if is_last else "mend it."
        raise Place(file, error.lineno + blank_lines).error(
            f"the XML is broken ({expat.ErrorString(error.code)}): {mend}"
        ) from None
    return stack[0].children[0]
