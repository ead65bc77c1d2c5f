"""HTML in which every text is escaped, and which loads nothing."""

from collections.abc import Iterable
from html import escape
from pathlib import Path

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def tag(name: str, text: str, style: str = "") -> str:
    return f"<{name}{f' class={style!r}' if style else ''}>{escape(text)}</{name}>"


def wrap(name: str, parts: Iterable[str], style: str = "") -> str:
    return f"<{name}{f' class={style!r}' if style else ''}>{''.join(parts)}</{name}>\n"


def badge(verdict: str) -> str:
    return tag("span", verdict, f"badge {verdict}")


def document(title: str, body: Iterable[str]) -> str:
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        tag("title", title),
        wrap("style", [Path(__file__).with_name("page.css").read_text()]),
    ]
    return f'<!doctype html>\n<html lang="en">\n{wrap("head", head)}{wrap("body", body)}</html>\n'
