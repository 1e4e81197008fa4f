"""The report in a real browser: a copy of the file, alone in its folder and offline."""

import json
import math
import os
import re
import shutil

import numpy as np
import pytest
from helpers import PI, play_to, printed_landmarks
from playwright.sync_api import sync_playwright
from pypdf import PdfReader
from runs import branch, forget, reproduce

import blochpulse as bp
from blochpulse.pipeline import page as packing
from blochpulse.theory.summary import ROWS

BROWSER = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(
        not BROWSER and "REQUIRE_BROWSER" not in os.environ,
        reason="no Chromium on PATH, so the report was not tried in a browser",
    ),
]
HOSTILE = "</script><b id=x>\"'$#[*"
CONFIG = """
cases:
  - {name: example_1, m: 2, r: 0.39, theta: pi, figure: 6,
     published: {theta1: 0.6912, theta2: 1.7766, kappa: 2.2382}}
  - {name: example_2, m: 2, r: 0.61, theta: pi/2, published: {theta1: 0.6124, kappa: 2.5322}}
  - {name: a_b_.c, m: 0.95, r: 0.2, theta: pi/2,
     published: {theta1: 0.5442, theta2: 1.1456, kappa: 0.4766}}
problems:
  - name: sided
    b1_max: 20 uT
    duration: 2 ms
    dwell: 40 us
    species:
      - {name: %s, t2: 5 ms, t1: 20 ms, offset: [200 Hz, 400 Hz], b1: [0.9, 1.1], mz: [-1, 0]}
      - {name: spared, offset: -400 Hz, flip: [0, 20]}
  - name: hopeless
    b1_max: 1 kHz
    duration: 1 ms
    samples: 10
    species: [{name: up, mz: [0.5, 1]}, {name: down, b1: 1.001, mz: [-1, 0]}]
"""


@pytest.fixture(scope="module")
def results(reproduced, tmp_path_factory):
    folder = branch(reproduced, tmp_path_factory.mktemp("run"), CONFIG % json.dumps(HOSTILE))
    forget(folder, "pulses/*", "figures/p*", "figures/fig3.*", "figures/duration_and_t1.*")
    output = reproduce(folder, status=1)
    assert "Beyond the paper: 1 of 2 problems met" in output
    assert "Verdict: REPRODUCED" in output.split("Exiting")[-1]
    return folder / "results"


@pytest.fixture(scope="module")
def browser():
    assert BROWSER
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def visit(browser, results, tmp_path):
    """Opens the page. Any request, or any word on the console, fails the test."""
    address, events = (tmp_path / "report.html").as_uri(), []
    shutil.copy(results / "report.html", tmp_path)

    def opened(**options):
        page = browser.new_context(offline=True, **options).new_page()
        for event in ("console", "pageerror"):
            page.on(event, lambda message: events.append(str(message)))
        page.on("request", lambda asked: asked.url.startswith("data:") or events.append(asked.url))
        page.goto(address)
        return page

    yield opened
    for context in browser.contexts:
        context.close()
    assert set(events) == {address}


def fields(page):
    return [float(page.input_value(f"#explore-{name}")) for name in ("m", "r", "theta")]


def test_every_link_leads_somewhere_and_every_file_saves_whole(visit, results):
    page = visit()
    links = page.eval_on_selector_all(
        "a:not([download])", "all => all.map(a => a.getAttribute('href'))"
    )
    ids = page.eval_on_selector_all("[id]", "all => all.map(element => element.id)")
    assert len(ids) == len(set(ids))
    assert set(links) <= {f"#{name}" for name in ids}
    assert "The ledger" in page.inner_text("nav")
    for path in (results / "tables" / "published.csv", results / "pulses" / "sided.seq"):
        with page.expect_download() as saved:
            page.click(f"a[download='{path.name}']")
        assert saved.value.path().read_bytes() == path.read_bytes()
    offered = page.eval_on_selector_all("a[download]", "all => all.map(a => a.download)")
    assert {path.name for path in results.glob("[tp]*/*")} <= set(offered)
    assert page.evaluate("[...document.fonts].map(font => font.status)") == ["loaded"]


def test_a_case_opens_its_notebook(visit):
    page = visit()
    page.click("a[href='#notebook-example_2']")
    notebook = page.locator("details[open] .notebook")
    assert f"{bp.solve(2, 0.61, PI / 2).kappa:.10g}" in notebook.inner_text()
    assert notebook.locator("img").is_visible()
    assert notebook.locator("tr", has_text="optimality_gap").inner_text().endswith("pass")
    assert notebook.locator("math").count() > 5


@pytest.mark.parametrize(("width", "height"), [(360, 640), (1280, 720)])
def test_the_first_screen_has_the_verdict_and_the_eight_values(visit, width, height):
    page = visit(viewport={"width": width, "height": height})
    assert page.locator(".banner").first.inner_text().startswith("Reproduced")
    assert page.locator(".published tbody tr").count() == 8
    last = page.locator(".published td").last.bounding_box()
    assert last["x"] + last["width"] <= width
    assert last["y"] + last["height"] <= height
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def targets():
    random = np.random.default_rng(0)
    for row in ROWS.values():
        for _ in range(30):
            m = 10 ** random.uniform(0, 1.5) if row.strong else random.uniform(0.52, 1)
            radii = printed_landmarks(m) | {"O": 0}
            yield m, random.uniform(radii[row.above], radii[row.up_to]), math.degrees(row.theta)
    for _ in range(200):  # any angle, and some out of reach
        yield 0.5 + 10 ** random.uniform(-3, 2), random.uniform(0, 1), random.uniform(0, 180)
    yield from [(1, 0.1, 180), (1, 0.2, 90), (3, 0.5, 180), (1e6, 0.99999, 180), (1e300, 0.5, 90)]
    yield from [(0.5001, 1e-80, 180), (0.51, 1e-9, 90), (2, 1e-100, 90), (0.7, 0.01, 45)]
    yield 2, printed_landmarks(2)["C1"], 180


def test_the_explorer_agrees_with_solve(visit):
    typing = """targets => targets.map(target => {
        ["m", "r", "theta"].forEach((name, n) => part(name).value = target[n]);
        part("theta").dispatchEvent(new Event("input"));
        const names = ["kappa", "energy", "theta1", "theta2", "row", "message"];
        return Object.fromEntries(names.map(name => [name, part(name).textContent]));
    })"""
    asked, rows = [list(map(float, target)) for target in targets()], set()
    for (m, r, degrees), shown in zip(asked, visit().evaluate(typing, asked), strict=True):
        if not bp.solve_many(m, r, f"{degrees}deg").reachable:
            assert shown["kappa"] == "–"
            enough = float(re.search(r"raise m to (\S+)", shown["message"])[1])
            assert bp.solve_many([enough, enough * 0.998], r, f"{degrees}deg").reachable.sum() == 1
            continue
        exact = bp.solve(m, r, f"{degrees}deg")
        for name in ("kappa", "energy", "theta1", "theta2"):
            value, right = (
                float({"–": 0, "∞": math.inf}.get(shown[name], shown[name])),
                getattr(exact, name) or 0,
            )
            assert value == pytest.approx(right, abs=1e-6 * min(right, 1)), (m, r, degrees)
        assert shown["row"].startswith(exact.summary_row or "none")
        rows.add(exact.summary_row)
    assert rows == {*ROWS, None}


def test_the_explorer_by_mouse_and_keyboard_and_its_command(visit, run):
    page = visit()
    page.get_by_text("Example 3", exact=True).click()
    assert fields(page) == [0.95, 0.2, 90]
    page.locator("#explore-disc").scroll_into_view_if_needed()
    rim = page.locator(".rim").evaluate("rim => rim.getBoundingClientRect().toJSON()")
    x, y, radius = rim["x"] + rim["width"] / 2, rim["bottom"], rim["height"]
    page.mouse.move(x, y - 0.2 * radius)
    page.mouse.down()
    page.mouse.move(x + 0.3 * radius, y - 0.3 * radius)
    page.mouse.up()
    assert fields(page) == pytest.approx([0.95, 0.424, 45], rel=0.01)

    before = fields(page)
    page.press("#explore-disc", "ArrowLeft")
    page.press("#explore-disc", "ArrowUp")
    assert fields(page) == pytest.approx(np.add(before, [0, 0.01, 1]))
    page.press("#explore-slider", "PageUp")
    assert fields(page)[0] > 1
    command = page.inner_text("#explore-command").removeprefix("blochpulse ")
    energy = json.loads(run(f"{command} --json")[1])["energy"]
    assert float(page.inner_text("#explore-energy")) == pytest.approx(energy, abs=1e-6)
    for field, text, cause in (("m", "0.5", "above 1/2"), ("r", "", "a number")):
        page.fill(f"#explore-{field}", text)
        assert cause in page.inner_text("#explore-message")
        assert page.inner_text("#explore-energy") == "–"


def test_the_explorer_by_touch(visit):
    page = visit(viewport={"width": 390, "height": 800}, has_touch=True, is_mobile=True)
    size = page.locator("#explore-disc").bounding_box()
    page.tap("#explore-disc", position={"x": size["width"] / 2 + 1, "y": size["height"] * 0.6})
    assert fields(page) == pytest.approx([2, 0.367, 90], abs=0.01)


def test_a_map_gives_the_value_of_the_spin_that_is_pointed_at(visit, results):
    page, pulse = visit(), bp.read(results / "pulses" / "sided.csv")
    pane = page.locator(".pane").first
    size = pane.bounding_box()
    for across, up in ((0.2, 0.3), (0.95, 0.9)):
        pane.hover(position={"x": across * size["width"], "y": (1 - up) * size["height"]})
        reading = page.locator("figure output").first.inner_text()
        spin = re.search(r"offset (\S+) Hz, B1 × (\S+): Mz = (\S+),", reading)
        offset_hz, b1, mz = map(float, spin.groups())
        assert (offset_hz, b1) == pytest.approx((150 + 300 * across, 0.85 + 0.3 * up), rel=0.01)
        assert mz == pytest.approx(play_to(pulse, b1, offset_hz, 5e-3, 2e-2)["mz"], abs=1e-5)
    assert "outside the ranges" in reading
    pane.press("ArrowLeft")
    assert page.locator("figure output").first.inner_text() != reading


def test_each_pane_lies_on_its_map(results):
    """Inside the frame there is colour, and just outside it is the white of the page."""
    from matplotlib.image import imread

    image = imread(results / "figures" / "problem_sided.png")[::-1, :, :3]
    record = json.loads((results / "data" / "problems" / "sided.json").read_text())
    for frame in (one["frame"] for one in record["pointing"]["maps"]):
        right = round((frame["left"] + frame["width"]) * image.shape[1])
        top = round((frame["bottom"] + frame["height"]) * image.shape[0])
        assert image[top - 3, right - 3].min() < 0.6
        assert image[top + 3, right - 3].min() == image[top - 3, right + 3].min() == 1


def test_names_stay_text(visit, results):
    page = visit()
    page.locator(".pane").first.hover()
    assert HOSTILE[:20] in page.locator("figure output").first.inner_text()
    assert f"{HOSTILE}: offset" in page.inner_text("body")
    assert page.locator("#x").count() == 0
    assert 'name = "a_b_.c"' in page.text_content("[id='notebook-a_b_.c']")
    assert HOSTILE in "".join(x.extract_text() for x in PdfReader(results / "report.pdf").pages)


def test_without_scripts_the_report_is_complete(visit, results):
    page = visit(java_script_enabled=False)
    assert page.locator("figure img").count() == len(list(results.glob("figures/*.png")))
    assert page.locator(".ledger tbody tr:has(math)").count() == 60
    assert not page.is_visible("#explorer")
    page.click("#notebook-example_1 > summary")
    assert page.is_visible("#notebook-example_1 .notebook img")


def test_a_failed_search_is_told_and_leaves_no_pulse(visit, results):
    assert "hopeless: No pulse was found" in visit().inner_text("body")
    assert [path.name for path in results.glob("pulses/hopeless*")] == ["hopeless.txt"]


def test_hundreds_of_cases_stay_within_the_size_and_say_what_is_left_out(results, tmp_path):
    (tmp_path / "notebooks").mkdir()
    names = [f"notebooks/{n}.ipynb" for n in range(500)]
    for name in names:
        (tmp_path / name).hardlink_to(results / "notebooks" / "example_1.ipynb")
    shutil.copy(results / "SHA256SUMS", tmp_path)
    slots = "".join(f'<div data-slot="{name}"></div>' for name in [*names, "SHA256SUMS"])
    sources = results.parent / "workflow" / "report"
    bare = f'<head></head><body><div id="left-out"></div>{slots}</body>'
    page = packing.packed(bare, sources, tmp_path, {})
    kept = page.count('<div class="notebook">')
    assert 14e6 < len(page.encode()) < 15e6
    assert f"Left out: {500 - kept} of the results" in page
    assert "notebooks/499.ipynb (left out" in page
    assert 'download="SHA256SUMS"' in page
