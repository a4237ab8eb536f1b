"""Reading a report, and its page, as a user would."""

from html.parser import HTMLParser

from simulator.report.text import say

ODD_NAMES = [
    "<script>document.body.dataset.ran = 1</script>",
    "<script>",
    "$x$",
    r"$\frac{$",
    "_a",
    "{who}",
    "../../outside",
    "電力 \x07 🙂",
    "W" * 200,
]


def section(result, name):
    """The section of a result's one report whose figure has this name."""
    ((_, report),) = result.reports()
    return {each.name: each for each in report.sections}[name]


def drawn(result, name):
    """The chart's values by series and label, in English."""
    data = section(result, name).chart.data
    return data.rename(columns=lambda each: say(each, "en")).to_dict()


class Page(HTMLParser):
    """`tags` has each tag with its attributes, and `text` what is shown."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html.decode() if isinstance(html, bytes) else html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("style", "script"):
            self.text += data

    def all(self, wanted):
        return [attributes for tag, attributes in self.tags if tag == wanted]
