"""Entrants choose their own names and messages. These keep them text, wherever they are shown."""

import re

# Control characters, those that reorder text, and lone surrogates.
_UNSEEN = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_MARKUP = re.compile(r"[\\`*_\[\]<>|&~#$!@]|:(?=//|\w+:)|(?<=www)\.", re.IGNORECASE)
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)


def plain(text: str) -> str:
    """With every character that a terminal would act on written as an escape; lines are kept."""
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text)


def one_line(text: str) -> str:
    """As `plain`, for a place where a line break would start a false row."""
    return plain(text).replace("\n", "\\n").replace("\t", " ")


def markdown_text(text: str) -> str:
    """Safe in a heading, a paragraph or a table's cell."""
    return _MARKUP.sub(r"\\\g<0>", one_line(text))


def csv_text(text: str) -> str:
    """With an apostrophe before what a spreadsheet would take for a formula."""
    formula = text.lstrip()[:1] in tuple("=+-@＝＋－＠") and not _NUMBER.fullmatch(text)
    return f"'{plain(text)}" if formula else plain(text)
