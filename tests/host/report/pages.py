"""Write a report, and read it back as a browser would."""

from base64 import b64decode
from collections import defaultdict
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np

from pacmeter import Impedance, Impedances, Phasors, write_report
from tests.sites import SITES

LOW_VOLTAGE = {"standard": "prodist", "nominal_kv": 0.173}  # DTTi95 is limited to 7.5 %, and DTT95 to 10 %


class Page(HTMLParser):
    """`text`, `lacks` and `figures` are by section. `rows` holds every table's rows.

    `client` is all the text but the folded command, and `drawings` holds the figures' SVG.
    """

    def __init__(self, path):
        super().__init__()
        self.text, self.lacks, self.figures = defaultdict(str), defaultdict(str), defaultdict(list)
        self.rows, self.tags, self.links = defaultdict(list), set(), []
        self._section, self._tag, self._style, self._in_cell = "header", "", "", False
        self.client, self.drawings = "", defaultdict(list)
        self._in_command = False
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags |= {tag, *attributes}
        self._tag, self._style = tag, attributes.get("class")
        self.links += [attributes[name] for name in ("src", "href") if name in attributes]
        self._in_command |= self._style == "command"
        if tag == "section":
            self._section = attributes["id"]
        elif tag == "img" and self._style != "logo":
            svg = ElementTree.fromstring(b64decode(attributes["src"].partition(",")[2]))
            self.drawings[self._section].append(svg)
            self.figures[self._section].append(" ".join(t.text for t in svg.findall(".//{*}text")))
        elif tag == "tr":
            self.rows[self._section].append([])
        elif tag == "td":
            self.rows[self._section][-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag != "td"
        self._in_command &= tag != "details"

    def handle_data(self, data):
        if self._tag != "style" and (data := " ".join(data.split())):
            self.text[self._section] += data + " "
            self.client += (data + " ") * (not self._in_command)
            if self._style == "missing":
                self.lacks[self._section] += data + " "
            if self._in_cell:
                cells = self.rows[self._section][-1]
                cells[-1] = f"{cells[-1]} {data}".strip()


def page_of(inputs, folder, **options):
    write_report(inputs, folder / "report.html", **options)
    return Page(folder / "report.html")


def site_page(name, folder, **options):
    """Of furnace.csv or bank.csv, with their true impedances."""
    site = {"standard": "prodist", "nominal_kv": 13.8, "impedance_error_pct": 3}
    return page_of(SITES / f"{name}.csv", folder, impedances=SITES / f"{name}-z.csv", **site, **options)


def bus(supply, customer, *, records=1, name="Ia", seconds=3, start="2026-03-02T12:00"):
    """A 100 V bus with Zs = 2j and Zc = 18j at order 5, given the voltage that each side causes there."""
    voltage = supply + customer
    phasors = np.tile([[100, 0j], [10, 0]], (records, 1, 1))
    phasors[:, 0, 1], phasors[:, 1, 1] = voltage, voltage / 18j - customer / 1.8j
    times = np.datetime64(start, "us") + np.arange(1, records + 1) * np.timedelta64(seconds, "s")
    flagged = np.zeros(records, dtype=bool)
    return Phasors(times, ("Va", name), np.array([1, 5]), abs(phasors), np.angle(phasors, deg=True), flagged)


def week_on_the_bus(supply, customer, **options):
    """From Monday 00:00. Without the customer, its order 5 would be 20/18 of `supply`."""
    return bus(supply, customer, records=1008, seconds=600, start="2026-03-02T00:00", **options)


def impedances(pct, customer="customer"):
    return Impedances([Impedance(p, 5, z, uncertainty_pct=pct) for p, z in (("supply", 2j), (customer, 18j))])
