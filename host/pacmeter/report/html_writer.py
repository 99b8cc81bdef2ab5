"""The document as one HTML page that needs no network."""

from base64 import b64encode

import jinja2

from pacmeter.report.page import Document


def html_of(document: Document) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("pacmeter.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda data: b64encode(data).decode()
    return environment.get_template("report.html").render(page=document).encode(errors="replace")
