"""A report as one HTML page that loads nothing. Every text is escaped."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from pathlib import Path

from ecgdx.report.content import DISCLAIMER, SCALE, WEIGHTS_NOTE, Content
from ecgdx.report.figures import svg_of
from ecgdx.report.paper import LEGEND, Panel
from ecgdx.report.reasons import Reason

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def _tag(name: str, text: str, style: str = "") -> str:
    return f"<{name}{f' class={style!r}' if style else ''}>{escape(text)}</{name}>"


def _wrap(name: str, parts: Iterable[str], style: str = "") -> str:
    return f"<{name}{f' class={style!r}' if style else ''}>{''.join(parts)}</{name}>\n"


def _figure(panel: Panel) -> str:
    source = "data:image/svg+xml;base64," + b64encode(svg_of(panel)).decode()
    image = f'<img alt="{escape(panel.title or "ECG trace")}" src="{source}">'
    return _wrap("figure", [_tag("figcaption", panel.title) if panel.title else "", image])


def _reason(reason: Reason) -> str:
    weight = "" if reason.weight is None else f"{reason.weight:+.1f}".replace("-", "−")
    cells = [_tag("td", weight, "number"), _tag("td", reason.text)]
    return _wrap("tr", cells, "against" if (reason.weight or 0) < 0 else "")


def _reasons(content: Content) -> str:
    parts = [
        _tag("h2", "Reasons"),
        _wrap("ul", (_tag("li", text) for text in content.observations)),
    ]
    for name, found in content.reasons.items():
        parts += [_tag("h3", f"Why {name}"), _wrap("table", map(_reason, found))]
    return _wrap("section", [*parts, _tag("p", WEIGHTS_NOTE, "quiet") if content.reasons else ""])


def _numbers(content: Content) -> str:
    measured = [_wrap("tr", (_tag("th", text) for text in ("", "Measured", "Normal")))]
    for row in content.measurements:
        value = _tag("td", row.value, "flag" if row.flag else "")
        measured.append(_wrap("tr", [_tag("td", row.name), value, _tag("td", row.normal)]))
    likely = []
    for name, probability, chosen in content.probabilities:
        bar = f'<td class="track"><div class="bar" style="width:{probability:.1%}"></div></td>'
        cells = [_tag("td", name), bar, _tag("td", f"{probability:.0%}", "number")]
        likely.append(_wrap("tr", cells, "chosen" if chosen else ""))
    parts = [_tag("h2", "Measurements"), _wrap("table", measured)]
    return _wrap(
        "section", parts + ([_tag("h2", "Probabilities"), _wrap("table", likely)] if likely else [])
    )


def html_of(content: Content) -> str:
    legend = (
        f'<span><b style="color:{colour}">{sign}</b> {meaning}</span>'
        for sign, colour, meaning in LEGEND
    )
    head = [
        '<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        _tag("title", f"{content.title}: {content.verdict}"),
        _wrap("style", [Path(__file__).with_name("page.css").read_text()]),
    ]
    body = [
        _tag("p", f"{content.title} · {content.facts}", "quiet"),
        _tag("h1", content.verdict),
        _tag("p", DISCLAIMER, "quiet"),
        *(_tag("p", text, "warning") for text in content.warnings),
        _wrap("div", [_reasons(content), _numbers(content)], "columns"),
        _tag("h2", "Trace"),
        _wrap(
            "p",
            [_tag("span", SCALE), *legend, _tag("span", "Scroll sideways for the rest.", "narrow")],
            "legend quiet",
        ),
        _wrap("div", map(_figure, content.traces), "paper"),
        _wrap("div", map(_figure, content.charts), "columns"),
    ]
    return f'<!doctype html>\n<html lang="en">\n{_wrap("head", head)}{_wrap("body", body)}</html>\n'
