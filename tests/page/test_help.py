"""The manual inside the page."""

import re
from urllib.parse import urljoin

from helpers import ROOT

LINK = re.compile(r'(?:href|src)="([^"]+)"')


def test_every_page_of_the_manual_is_reached_from_help_and_every_link_finds_its_heading(visitor):
    """The links of the screens and of their messages are followed too."""
    templates = " ".join(path.read_text("utf-8") for path in (ROOT / "web/templates").iterdir())
    waiting = [str(visitor.get("help").url.path), *(f"/plant/help/{page}" for page in _pages_named_in(templates))]
    pages = {}
    while waiting:
        address, _, heading = waiting.pop().partition("#")
        if address not in pages:
            pages[address] = visitor.get(f"http://127.0.0.1{address}")
            assert pages[address].status_code == 200, address
            links = LINK.findall(pages[address].text.partition("<article")[2])
            waiting += [urljoin(address, link) for link in links if not link.startswith("https:")]
        assert not heading or f'id="{heading}"' in pages[address].text, (address, heading)
    manual = {f"/plant/help/{path.relative_to(ROOT / 'docs').as_posix()}" for path in ROOT.glob("docs/**/*.md")}
    assert manual <= pages.keys()


def test_help_opens_the_page_about_the_screen(visitor):
    assert 'href="/plant/help/each-monday/today.md">Help' in visitor.get("").text
    assert "See how the plant stands" in visitor.text("help/each-monday/today.md")


def test_help_shows_only_the_manual(visitor):
    assert visitor.get("help/conf.py").status_code == 404


def _pages_named_in(templates):
    return re.findall(r"""["']([\w/-]+\.md(?:#[\w-]+)?)["']""", templates)
