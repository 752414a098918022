"""A model whose every text is hostile to HTML, and a reader of the pages made from it."""

import base64
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

HOSTILE = '"></svg></pre></td><script>alert(1)</script><img src=x onerror=alert(1)>&amp; {{7*7}} $\\x$ 狼'
LONG = "long" * 30
# Deer only die, each at the rate `death`, and grass changes only under the scenario that breaks.
HOSTILE_MODEL = f"""\
name: 'name {HOSTILE}'
doc: 'doc {HOSTILE} {LONG}'
time: {{unit: '<u>$\\x$狼'}}
dimensions: {{sex: [female, male]}}
parameters:
  death: {{value: 1/2, range: [0, 4], doc: 'parameter {HOSTILE}'}}
  leak_{LONG}: 0
species:
  deer: {{ages: [calf, adult], by: [sex], initial: [[0, 1], [2, 0]], doc: 'species {HOSTILE}'}}
  草: 5
events:
  dies:
    doc: 'event {HOSTILE}'
    for: a in deer, s in sex
    when: 0<草
    rate: death * deer[a, s]
    effect: deer[a, s] -= 1
  leaks:
    rate: leak_{LONG}
    effect: 草 -= 1
scenarios:
  'harsh {HOSTILE}': {{parameters: {{death: 1}}, doc: 'scenario {HOSTILE}'}}
  broken: {{parameters: {{leak_{LONG}: 1000}}}}
properties:
  few: {{value: 'always(deer<4, 0, 2)', doc: 'property {HOSTILE}'}}
  lasts: always(deer > 0, 0, 2)
"""
JOB = {"until": 2, "runs": 4000, "seed": 1, "threads": 1}
VOID = {"meta", "img", "br"}


class _Builder(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree, self.open = ElementTree.TreeBuilder(), []
        self.tree.start("root", {})

    def handle_starttag(self, tag, attributes):
        self.tree.start(tag, dict(attributes))
        self.open.append(tag)
        if tag in VOID:
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag
        self.tree.end(tag)

    def handle_data(self, data):
        self.tree.data(data)


def parsed(html):
    """Fails unless every element is closed in order."""
    builder = _Builder()
    builder.feed(html)
    assert not builder.open
    return builder.tree.end("root")


def text_of(element):
    return "".join(element.itertext())


def rows_of(element, caption):
    """The cells of the table whose caption starts so, by their row's name and their heading."""
    table = next(t for t in element.iter("table") if (t.findtext("caption") or "").startswith(caption))
    headings, *rows = ([text_of(cell) for cell in row] for row in table.iter("tr"))
    return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}


class Page:
    def __init__(self, path, omissions=()):
        self.path, self.omissions = Path(path), omissions
        self.root = parsed(self.path.read_text(encoding="utf-8"))
        self.sections = {section.findtext("h2"): section for section in self.root.iter("section")}

    def charts(self):
        sources = (image.get("src") for image in self.root.iter("img"))
        prefix = "data:image/svg+xml;base64,"
        return [ElementTree.fromstring(base64.b64decode(source.removeprefix(prefix))) for source in sources]
