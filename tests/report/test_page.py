"""The page as a reader uses it, in headless Chromium."""

import re

import pytest

from benchmarks.browser import chromium, find_chromium
from proterra_mpi import Instance, Settings
from proterra_mpi.engine.record import Milestone, Record
from proterra_mpi.report.page import write_page
from proterra_mpi.run.repeat import origin_of
from tests.report import samples

pytest.importorskip("playwright", reason="the page is tested through playwright, which is not installed")
pytestmark = pytest.mark.skipif(not find_chromium(), reason="Chromium is not on the PATH")


@pytest.fixture(scope="module")
def tab():
    with chromium() as browser:
        yield browser.new_page(viewport={"width": 1280, "height": 900})


@pytest.fixture
def show(tab, tmp_path):
    """Opens a page of scenes. The test fails if a script does, or if the page asks for any other file."""
    path, faults = tmp_path / "report.html", []
    listeners = {
        "pageerror": lambda error: faults.append(error),
        "console": lambda message: message.type == "error" and faults.append(message.text),
        "request": lambda asked: asked.url.startswith((path.as_uri(), "blob:")) or faults.append(asked.url),
    }
    for event, listener in listeners.items():
        tab.on(event, listener)

    def open_page(*scenes, **more):
        write_page(path, scenes, **more)
        tab.emulate_media(media="null")
        tab.goto(path.as_uri())
        tab.evaluate("window.print = () => (window.printed = true); 0")
        return tab

    yield open_page
    for event, listener in listeners.items():
        tab.remove_listener(event, listener)
    assert not faults


def lot(page, place):
    return page.locator(f'#map [data-place="{place}"] path')


def print_sheets(page, button):
    page.click(button)
    page.wait_for_function("() => window.printed")
    page.emulate_media(media="print")


@pytest.mark.parametrize("kind", samples.EVERY_KIND)
def test_every_kind_of_exhibit_has_its_table_verdict_and_sheets(show, kind):
    scene = samples.EVERY_KIND[kind]()
    page = show(scene)
    assert page.locator("#table td:first-child").all_text_contents() == list(map(str, scene.names))
    assert ("✓ kept" if scene.evaluation.feasible else "✗ broken") in page.inner_text("#rules")
    assert page.is_visible("#map svg") == (kind != "no coordinates")
    print_sheets(page, "#print-all")
    assert page.locator(".sheet").count() == len(scene.names)


def test_a_family_sees_how_its_lot_stands(show):
    page = show(samples.lots())
    lot(page, 1).click()
    assert "2% above the mean of all 6 lots" in page.inner_text("#card")
    lot(page, 4).hover()
    assert re.search("Lot 14.*No road frontage.*within 0.01% of the mean", page.inner_text("#card"), re.S)
    page.mouse.move(0, 0)
    assert "Lot 11" in page.inner_text("#card")
    page.select_option("#find", label="12")
    assert "1% below" in page.inner_text("#card")


def test_the_scale_bar_stays_true_as_the_map_zooms_and_pans(show):
    page = show(samples.lots())

    def lot_width_by_the_bar():
        metres = float(re.search(r"([\d.]+) m", page.text_content("#map .scale"))[1])
        width = "(element) => element.getBoundingClientRect().width"
        return metres * lot(page, 1).evaluate(width) / page.locator("#map .scale path").evaluate(width)

    whole = lot(page, 1).bounding_box()
    assert lot_width_by_the_bar() == pytest.approx(100, rel=0.02)
    page.click("#zoom-in")
    near = lot(page, 1).bounding_box()
    assert near["width"] > 1.5 * whole["width"]
    assert lot_width_by_the_bar() == pytest.approx(100, rel=0.02)
    page.mouse.move(400, 500)
    page.mouse.down()
    page.mouse.move(460, 500)
    page.mouse.up()
    assert lot(page, 1).bounding_box()["x"] == pytest.approx(near["x"] + 60, abs=1)
    assert page.input_value("#find") == "", "a drag picks no lot"
    page.click("#zoom-all")
    assert lot(page, 1).bounding_box() == whole


def test_north_is_up_and_the_switch_shows_the_soil(show):
    page = show(samples.lots())
    assert lot(page, 3).bounding_box()["y"] < lot(page, 0).bounding_box()["y"]
    assert "loam" not in page.inner_text("#legend")
    page.click("#show-soil")
    assert page.locator("#legend li").all_inner_texts() == ["loam", "water", "road", "no road frontage"]
    assert lot(page, 0).evaluate("(element) => getComputedStyle(element).fillOpacity") == "0"


def test_the_table_sorts_by_number_both_ways(show):
    page = show(samples.lots())
    for expected in (sorted(samples.VALUES), sorted(samples.VALUES, reverse=True)):
        page.click("#table th:has-text('Value')")
        assert page.locator("#table td:nth-child(2)").all_text_contents() == [f"{v:,.0f}" for v in expected]


def test_a_sheet_prints_alone_with_its_corners(show):
    page = show(samples.staked(), samples.lots("On the grid"))
    page.select_option("#find", label="10")
    print_sheets(page, "#print-one")
    assert not page.is_visible("main")
    assert page.locator(".sheet .corner").all_text_contents() == ["1", "2", "3", "4"]
    assert "500100\t7800000" in page.inner_text(".corners tbody tr") and "UTM zone 23S" in page.inner_text(
        ".sheet"
    )
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 1


def test_plans_stand_side_by_side_and_each_can_be_opened(show):
    page = show(samples.lots("Ours"), samples.lots("Theirs", samples.BROKEN))
    first = page.locator("#comparison tbody tr:first-child > *")
    assert first.all_text_contents() == ["Keeps every rule", "yes", "no"]
    assert page.locator(".thumbnail .rows path").count() == 12
    assert "two pieces" not in page.inner_text("#rules")
    page.click(".thumbnail:has-text('Theirs')")
    assert "two pieces" in page.inner_text("#rules") and "Not feasible" in page.inner_text("header")


def test_the_progress_of_many_islands_has_a_line_for_each(show):
    record = Record(Instance("land", "six", {}), Settings(), 1, 60.0, ("excess", "sigma"), seconds=60.0)
    record.resize(256, None)
    steps = [(second, island) for second in range(60) for island in range(256)]
    record.traces = [
        Milestone(time, island, time, (0.0, 1e4 / (1 + time * island))) for time, island in steps
    ]
    page = show(samples.lots(), origin=origin_of(record))
    assert page.locator("#progress h3").all_text_contents() == ["Sigma (logarithmic scale)"]
    assert page.locator("#progress .trace").count() == 256
    assert page.text_content("#command").startswith("mpirun -n 256 proterra solve")


def test_users_text_stays_text(show):
    page = show(samples.zones(), notes=samples.AWKWARD)
    page.select_option("#find", index=1)
    assert page.evaluate("window.ran") is None
    assert page.locator("#legend li").all_inner_texts()[:3] == samples.AWKWARD
    assert page.locator("#notes li").all_inner_texts() == samples.AWKWARD
    assert page.inner_text("h1") == page.inner_text("#card h2") == samples.AWKWARD[0]
    assert page.locator("#charts .outside").count() == 2
