"""Write a report, and read it back as a browser would."""

from base64 import b64decode
from collections import defaultdict
from html.parser import HTMLParser
from xml.etree import ElementTree

from pacmeter import write_report


class Page(HTMLParser):
    """`text`, `lacks` and `figures` are by section. `rows` holds every table's rows."""

    def __init__(self, path):
        super().__init__()
        self.text, self.lacks, self.figures = defaultdict(str), defaultdict(str), defaultdict(list)
        self.rows, self.tags, self.links = defaultdict(list), set(), []
        self._section, self._tag, self._style, self._in_cell = "header", "", "", False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags |= {tag, *attributes}
        self._tag, self._style = tag, attributes.get("class")
        self.links += [attributes[name] for name in ("src", "href") if name in attributes]
        if tag == "section":
            self._section = attributes["id"]
        elif tag == "img":
            svg = ElementTree.fromstring(b64decode(attributes["src"].partition(",")[2]))
            self.figures[self._section].append(" ".join(t.text for t in svg.findall(".//{*}text")))
        elif tag == "tr":
            self.rows[self._section].append([])
        elif tag == "td":
            self.rows[self._section][-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag != "td"

    def handle_data(self, data):
        if self._tag != "style" and (data := " ".join(data.split())):
            self.text[self._section] += data + " "
            if self._style == "missing":
                self.lacks[self._section] += data + " "
            if self._in_cell:
                cells = self.rows[self._section][-1]
                cells[-1] = f"{cells[-1]} {data}".strip()


def page_of(inputs, folder, **options):
    write_report(inputs, folder / "report.html", **options)
    return Page(folder / "report.html")
