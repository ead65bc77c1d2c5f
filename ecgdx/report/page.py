"""A report as one HTML page."""

from base64 import b64encode
from html import escape

from ecgdx.findings.wording import capitalised
from ecgdx.report.content import CLASSES, DISCLAIMER, SCALE, WEIGHTS_NOTE, WORKINGS, Content
from ecgdx.report.figures import svg_of
from ecgdx.report.markup import badge, document, tag, wrap
from ecgdx.report.paper import LEGEND, Panel
from ecgdx.report.reasons import Reason


def _figure(panel: Panel) -> str:
    source = "data:image/svg+xml;base64," + b64encode(svg_of(panel)).decode()
    image = f'<img alt="{escape(panel.title or "ECG trace")}" src="{source}">'
    return wrap("figure", [tag("figcaption", panel.title) if panel.title else "", image])


def _reason(reason: Reason) -> str:
    weight = "" if reason.weight is None else f"{reason.weight:+.1f}".replace("-", "−")
    cells = [tag("td", weight, "number"), tag("td", reason.text)]
    return wrap("tr", cells, "against" if (reason.weight or 0) < 0 else "")


def _findings(content: Content) -> str:
    items = (
        wrap("li", [tag("b", capitalised(each.text)), tag("p", each.reason)], each.severity)
        for each in content.findings
    )
    parts = [tag("h2", "Findings"), wrap("ol", items, "findings")]
    return wrap("section", parts) if content.findings else ""


def _workings(content: Content) -> str:
    parts = [wrap("ul", (tag("li", text) for text in content.observations))]
    for name, found in content.reasons.items():
        parts += [tag("h3", f"Why {name}"), wrap("table", map(_reason, found))]
    parts += [tag("p", WEIGHTS_NOTE, "quiet")] if content.reasons else []
    likely = []
    for name, probability, chosen in content.probabilities:
        bar = f'<td class="track"><div class="bar" style="width:{probability:.1%}"></div></td>'
        cells = [tag("td", name), bar, tag("td", f"{probability:.0%}", "number")]
        likely.append(wrap("tr", cells, "chosen" if chosen else ""))
    classes = [tag("h3", CLASSES), wrap("table", likely)] if likely else []
    columns = wrap("div", [wrap("section", parts), wrap("section", classes)], "columns")
    return wrap("details", [tag("summary", WORKINGS), columns])


def _numbers(content: Content) -> str:
    measured = [wrap("tr", (tag("th", text) for text in ("", "Measured", "Normal")))]
    for row in content.measurements:
        value = tag("td", row.value, "flag" if row.flag else "")
        measured.append(wrap("tr", [tag("td", row.name), value, tag("td", row.normal)]))
    parts = [tag("h2", "Measurements"), wrap("table", measured)]
    if content.holter:
        parts += [tag("h2", "Holter summary"), wrap("ul", (tag("li", t) for t in content.holter))]
    return wrap("section", parts)


def html_of(content: Content) -> str:
    legend = (
        f'<span><b style="color:{colour}">{sign}</b> {meaning}</span>'
        for sign, colour, meaning in LEGEND
    )
    body = [
        tag("p", f"{content.title} · {content.facts}", "quiet"),
        wrap("h1", [badge(content.verdict), " ", escape(content.headline)]),
        tag("p", DISCLAIMER, "quiet"),
        *(tag("p", text, "warning") for text in content.warnings),
        wrap("div", [_findings(content), _numbers(content)], "columns"),
        tag("h2", "Trace"),
        wrap(
            "p",
            [tag("span", SCALE), *legend, tag("span", "Scroll sideways for the rest.", "narrow")],
            "legend quiet",
        ),
        wrap("div", map(_figure, content.traces), "paper"),
        wrap("div", map(_figure, content.charts), "columns"),
        _workings(content),
    ]
    return document(f"{content.title}: {content.verdict}", body)
