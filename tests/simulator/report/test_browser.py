"""The page of a real run, in headless Chromium."""

import json
import os
import shutil
import subprocess

import pytest

from simulator import Case, run_case
from tests.support.mexico import flat_prices, right, rights_table
from tests.support.reports import ODD_NAMES, Page

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
FLAGS = [
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--allow-file-access-from-files"),
    *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
]
# Shows the report at a phone's width, and writes down what the browser made of it.
PHONE = """<!DOCTYPE html><meta charset="utf-8"><script>
function look(frame) {
  const page = frame.contentDocument, root = page.documentElement;
  document.querySelector("output").textContent = JSON.stringify({
    scripts: page.scripts.length,
    cells: [...page.querySelectorAll("td")].map(cell => cell.textContent),
    images: [...page.images].map(image => image.naturalWidth > 0 && image.alt !== ""),
    too_wide: root.scrollWidth > root.clientWidth,
    answer_border: frame.contentWindow.getComputedStyle(page.querySelector(".answer")).borderLeftStyle,
  });
}
</script><output></output><iframe src="out/report.html" width="375" height="700" onload="look(this)"></iframe>"""


@pytest.mark.slow
@pytest.mark.skipif(BROWSER is None, reason="there is no chromium or google-chrome on PATH")
def test_a_holder_named_script_is_shown_as_text_on_a_page_that_fits_a_phone(tmp_path):
    holders = [name for name in ODD_NAMES if name.isprintable()]
    rights = rights_table([right("A", "B", 10 + number, holder) for number, holder in enumerate(holders)])
    prices = flat_prices("2027-01-01", "2027-01-02", {"A": 0, "B": 5})
    run_case(Case(settings={"mexico.system": "SIN"}, rights=rights, prices=prices)).write(tmp_path / "out", lang="es")
    (phone := tmp_path / "phone.html").write_text(PHONE, encoding="utf-8")

    command = [BROWSER, *FLAGS, f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom", phone.as_uri()]
    seen = json.loads(Page(subprocess.run(command, capture_output=True, check=True, timeout=180).stdout).text)
    assert {*holders} <= {*seen.pop("cells")}
    assert seen == {"scripts": 0, "images": [True] * 4, "too_wide": False, "answer_border": "solid"}
