"""ELAN's annotation files (EAF), read as the tiers of a TextGrid."""

from xml.etree import ElementTree

from prosodytk.errors import InputError
from prosodytk.io.files import PathLike
from prosodytk.io.textgrid import Interval, TextGrid, Tier

_Span = tuple[float, float]


def is_elan(text: str) -> bool:
    return text.lstrip().startswith("<") and "<ANNOTATION_DOCUMENT" in text[:2000]


def _spans(root: ElementTree.Element) -> dict[str, _Span]:
    """By annotation. One that refers to another has its times; one without times is left out."""
    slots = {
        slot.attrib["TIME_SLOT_ID"]: int(slot.attrib["TIME_VALUE"]) / 1000
        for slot in root.iter("TIME_SLOT")
        if "TIME_VALUE" in slot.attrib
    }
    spans = {}
    for aligned in root.iter("ALIGNABLE_ANNOTATION"):
        first, last = aligned.attrib["TIME_SLOT_REF1"], aligned.attrib["TIME_SLOT_REF2"]
        if first in slots and last in slots:
            spans[aligned.attrib["ANNOTATION_ID"]] = slots[first], slots[last]
    parents = {
        own.attrib["ANNOTATION_ID"]: own.attrib["ANNOTATION_REF"]
        for own in root.iter("REF_ANNOTATION")
    }
    while found := [name for name, parent in parents.items() if parent in spans]:
        spans |= {name: spans[parents.pop(name)] for name in found}
    return spans


def _tier(element: ElementTree.Element, spans: dict[str, _Span], path: PathLike) -> Tier | None:
    """None for a tier that divides its parent's annotations without giving the parts times."""
    name, texts = element.attrib["TIER_ID"], dict[_Span, list[str]]()
    for annotation in element.iterfind("ANNOTATION/*"):
        if not (text := (annotation.findtext("ANNOTATION_VALUE") or "").strip()):
            continue
        if (span := spans.get(annotation.attrib["ANNOTATION_ID"])) is None:
            if "PARENT_REF" in element.attrib:
                return None
            problem = f'{path}: "{text[:40]}" in tier "{name}" has no times'
            raise InputError(problem, "Give it a start and an end in ELAN.")
        texts.setdefault(span, []).append(text)
    return Tier(name, [Interval(*span, " ".join(own)) for span, own in sorted(texts.items())])


def parse_elan(text: str, path: PathLike) -> tuple[TextGrid, dict[str, str]]:
    """The tiers, and by each one's name its participant, or else that name."""
    try:
        root = ElementTree.fromstring(text.lstrip())
        spans, elements = _spans(root), root.findall("TIER")
        tiers = [tier for element in elements if (tier := _tier(element, spans, path))]
    except (ElementTree.ParseError, KeyError, ValueError) as error:
        raise InputError(f"{path}: a damaged ELAN file: {error}", "Save it again.") from None
    end = max((span[1] for span in spans.values()), default=0)
    speakers = {e.attrib["TIER_ID"]: e.get("PARTICIPANT") or e.attrib["TIER_ID"] for e in elements}
    return TextGrid(tiers, 0, end, str(path)), speakers
