"""The page in headless Chromium."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import outward as ow

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(
        not BROWSER and not os.environ.get("CI"), reason="Chromium is not installed"
    ),
]
NAMES = [
    "</script><script>window.ran=1</script>",
    '"><img src=x onerror="window.ran=1">',
    "{{ 7*7 }} & $x$ <!--",
]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(120, 3)), [f"<i>{k}" for k in range(120)], NAMES)
    frame.iloc[7] = [6, -5, 0]
    frame = frame.assign(group=["<b>a", "</svg>b"] * 60, age=rng.random(120))
    path = tmp_path_factory.mktemp("page") / "page.html"
    ow.report(frame, by="group", along="age", title=NAMES[0]).save(path)
    return path.as_uri()


@pytest.fixture
def visit(address):
    """Opens the page, and fails the test on any complaint of the browser or any request."""
    complaints = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=BROWSER)

        def visit(**options):
            page = browser.new_page(offline=True, **options)
            page.on("console", lambda message: complaints.append(message.text))
            page.on("pageerror", complaints.append)
            page.on(
                "request",
                lambda r: r.url == address or r.url.startswith("data:") or complaints.append(r.url),
            )
            page.goto(address)
            return page

        yield visit
        browser.close()
    assert complaints == []


def middle(locator):
    box = locator.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_names_stay_text(visit):
    page = visit()
    assert page.evaluate("window.ran") is None
    assert page.title() == page.inner_text("h1") == NAMES[0]
    assert set(NAMES) == set(page.locator("#overview .label").all_inner_texts())
    assert set(NAMES) == set(page.locator(".forest .label").all_inner_texts())
    assert page.locator("i, b, img[src=x]").count() == 0


def test_pointing_names_a_row_in_any_pair(visit):
    page = visit()
    for pair in ("0", "2"):
        page.select_option("#pair", pair)
        page.locator("#picture").scroll_into_view_if_needed()
        page.mouse.move(*middle(page.locator("#points use").first))
        assert page.inner_text("#status").startswith("row <i>7 (</svg>b): age ")
    assert page.inner_text("#fitted") == page.locator("#pair option").nth(2).text_content()
    assert page.locator(".pair:visible").count() == 1


def test_the_keyboard_chooses_and_marks_a_row(visit):
    page = visit()
    assert not page.locator("#mark").is_visible()
    page.focus("#pair")
    for key in ["Tab", "ArrowDown", "ArrowDown"]:
        page.keyboard.press(key)
    assert page.locator("#unusual tbody tr").nth(1).get_attribute("class") == "chosen"
    for key in ["Tab", "Enter"]:
        page.keyboard.press(key)
    assert page.text_content("#tag") == "row <i>7"
    assert middle(page.locator("#mark")) == pytest.approx(
        middle(page.locator("#rings use").first), abs=1
    )


def test_it_fits_a_phone_and_prints(visit):
    page = visit(viewport={"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert (
        page.locator("#unusual .bars").first.evaluate("e => e.getBoundingClientRect().right") <= 360
    )
    page.emulate_media(media="print")
    assert page.locator("#picture").is_visible()
    assert not page.locator("#pair").is_visible()


def test_it_reads_without_javascript(visit):
    page = visit(java_script_enabled=False)
    assert page.locator("#points use").count() == 120
    assert page.locator(".contour:visible").count() == 4
    assert page.locator("#unusual tbody tr").first.inner_text().startswith("<i>7")
    assert not page.locator("#pair").is_visible()
