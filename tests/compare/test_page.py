"""The report's page in a real browser, with scripts on and off."""

from types import SimpleNamespace
from xml.etree import ElementTree

import pytest
from comparing import stored
from reporting import BEAM, LABELS, MARKUP, bowl, program, report
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from hs_adapters.compare.report.page import page
from hs_adapters.compare.report.setup import SetUp
from hs_adapters.compare.report.tables import sheets
from hs_adapters.problems import Problem

pytestmark = pytest.mark.in_process
FLAGS = [
    *("--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"),
    *("--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"),
]
SHOWN = """return [...document.querySelectorAll("figure svg")].map((svg) => [...new Set(
    [...svg.querySelectorAll(".drawn")].filter((part) => getComputedStyle(part).display != "none")
    .map((part) => +part.dataset.contender))].sort())"""


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = program("chromium")
    for flag in FLAGS:
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(program("chromedriver"))) as driver:
        yield driver


def opened(browser, width=1280, scripts=True):
    screen = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not scripts})
    browser.get((report()[0] / "report.html").as_uri())
    return lambda selector: browser.find_elements(By.CSS_SELECTOR, selector)


def texts(elements):
    return [element.get_property("textContent") for element in elements]


def click(browser, element):
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    element.click()


def test_the_page_with_scripts(browser):
    find, results = opened(browser), report()[1]
    assert browser.title.startswith(MARKUP) and not find("img") and len(find("script")) == 1
    assert texts(find(".toggle")) == LABELS and not browser.get_log("browser")
    assert browser.execute_script("return performance.getEntriesByType('resource')") == []

    # Tables sort by number, and a third click restores them.
    column, header = "#medians + div td:nth-child(3)", find("#medians + div th")[2]
    first = texts(find(column))
    assert [float(text) for text in first] == sorted(map(float, first), reverse=True)
    for expected in (first[::-1], first, first):
        click(browser, header)
        assert texts(find(column)) == expected

    everyone = [[0, 1, 2, 3]] * len(results.figures)
    assert browser.execute_script(SHOWN) == everyone
    click(browser, find(".toggle")[1])
    assert browser.execute_script(SHOWN) == [[0, 2, 3]] * len(everyone)
    click(browser, find(".only")[2])
    assert browser.execute_script(SHOWN) == [[2]] * len(everyone)
    click(browser, find("#all")[0])
    click(browser, find("[aria-label=convergence-beam-3] .label[data-contender='0'] text")[0])
    assert browser.execute_script(SHOWN) == [[1, 2, 3]] * len(everyone)

    # Over a point of a front stand its own values.
    dot = find("[aria-label=front-trade-2] .drawn[data-contender='1'] use")[0]
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", dot)
    browser.execute_async_script("requestAnimationFrame(() => setTimeout(arguments[0]))")
    webdriver.ActionChains(browser, 0).move_to_element(dot).perform()
    name, values = find("#tip")[0].text.split("\nmedian front: ")
    own = results.fronts[results.fronts["algorithm"] == name][["f1", "f2"]]
    assert name == MARKUP
    assert (own - [float(value) for value in values.split(",")]).abs().sum(axis=1).min() < 1e-3


def test_the_page_on_a_phone_without_scripts(browser):
    find = opened(browser, 375, scripts=False)
    assert not find("#contenders")[0].is_displayed() and not find("th button")
    assert find("html")[0].get_property("scrollWidth") <= 375
    assert all(320 < svg.rect["width"] < 375 for svg in find(".problem svg")[:1])
    design = find(".problem")[0].find_element(By.CSS_SELECTOR, "h3 + .design")
    assert "titanium" in design.text and "The optimum is unknown" in design.text
    ranks = report()[1].ranks.mean()
    assert set(texts(find("#ranking + div b"))) == set(ranks.index[ranks == ranks.min()])


def pressed(browser, selector, label):
    """Press a button by the keyboard, and wait for its word."""
    [button] = [b for b in browser.find_elements(By.CSS_SELECTOR, selector) if b.text == label]
    button.send_keys(Keys.ENTER)
    WebDriverWait(browser, 10, 0.02).until(lambda _: button.text != label)
    return button.text


def clipboard(browser):
    permissions = ["clipboardReadWrite", "clipboardSanitizedWrite"]
    browser.execute_cdp_cmd("Browser.grantPermissions", {"permissions": permissions})
    return browser.execute_async_script("navigator.clipboard.readText().then(arguments[0])")


def selected_and_copied(browser, element):
    browser.execute_script("getSelection().selectAllChildren(arguments[0])", element)
    keys = webdriver.ActionChains(browser).key_down(Keys.CONTROL).send_keys("c")
    keys.key_up(Keys.CONTROL).perform()
    return clipboard(browser).strip("\n").split("\n")


def test_what_is_copied_keeps_its_signs_rows_and_columns(browser):
    find = opened(browser)
    assert "metal = titanium" in selected_and_copied(browser, find("dl")[0])
    lines = selected_and_copied(browser, find("#paper + div table")[0])
    assert [len(line.split("\t")) for line in lines[:4]] == [8] * 4

    assert pressed(browser, "#problem-beam-3 .design button", "Copy") == "Copied"
    assert "metal = titanium" in clipboard(browser).split("\n")
    click(browser, find(".toggle")[1])
    assert pressed(browser, "#medians + div button", "Copy") == "Copied"
    rows = [line.split("\t") for line in clipboard(browser).split("\n")]
    assert rows[0][:3] == ["Problem", "Dimension", LABELS[0]] and rows[0][3].startswith("'=50%")
    assert [len(row) for row in rows] == [5] * 3 and rows[1][:2] == ["beam", "3"]


def test_tables_and_figures_are_saved_from_the_page_alone(browser, tmp_path):
    where = {"behavior": "allow", "downloadPath": str(tmp_path)}
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", where)
    find = opened(browser)

    def saved(selector, label, name):
        assert pressed(browser, f"{selector} button", label) == "Saved"
        file = tmp_path / name
        WebDriverWait(browser, 10, 0.02).until(lambda _: file.exists() and file.stat().st_size)
        return file.read_text("utf-8")

    for label, name in (("Save CSV", "paper.csv"), ("Save LaTeX", "paper.tex")):
        written = (report()[0] / "tables" / name).read_text("utf-8")
        assert saved("#paper + div", label, name) == written
    assert ",titanium," in saved("#problem-beam-3 .design", "Save CSV", "best-beam-3.csv")
    click(browser, find(".toggle")[0])
    figure = "figure:has([aria-label=box-beam-3])"
    root = ElementTree.fromstring(saved(figure, "Save as shown", "box-beam-3.svg"))
    assert {part.get("data-contender") for part in root.iter()} == {None, "1", "2", "3"}
    assert root.tag == "{http://www.w3.org/2000/svg}svg" and not browser.get_log("browser")


def test_problems_are_filtered_and_linked(browser):
    find = opened(browser, 375)

    def shown(selector):
        return [element.text for element in find(selector) if element.is_displayed()]

    find("#named")[0].send_keys("BEA")
    assert shown("#paper + div tbody a") == ["beam"] and shown("#matches")[0].startswith("1 of 3")
    assert shown(".problem > h3") == ["beam, 3 variables"]
    assert find("html")[0].get_property("scrollWidth") <= 375
    find("#paper + div tbody a")[0].send_keys(Keys.ENTER)
    assert find(":target > h3")[0].text == "beam, 3 variables"


def test_losses_of_the_reference_and_infeasible_designs_stand_out(browser, tmp_path):
    never = Problem(bowl, [(0, 1)] * 2, constraints=lambda x: 1 + x[0])
    problems = {"flat": Problem(len, [(0, 1)]), "bowl": Problem(bowl, [(0, 1)] * 2)}
    problems |= {"never": never, "beam": BEAM}
    results = stored(tmp_path, problems, ["random", "AutoHS"], runs=5, budget=30)
    figures = SimpleNamespace(drawn=[], overall=[], by_problem={})
    (tmp_path / "page.html").write_text(
        page(results, sheets(results), SetUp(results), figures, {}), "utf-8"
    )
    find = opened(browser)
    browser.get((tmp_path / "page.html").as_uri())
    assert texts(find(".design > p > b")) == ["Infeasible.", "Feasible."]
    assert len(find(".infeasible")) == 1 and "inf" not in texts(find("#medians + div b"))
    find("#lost")[0].send_keys(Keys.SPACE)
    rows = [row.text for row in find("#paper + div tbody tr")]
    assert not rows[0] and rows[1].startswith("bowl") and all(" +" in row for row in rows if row)


@pytest.mark.parametrize("scripts", [True, False])
def test_print_cuts_no_column_off(browser, scripts):
    find = opened(browser, 700, scripts)
    headers = set(texts(find("#paper + div th")))
    browser.execute_script("dispatchEvent(new Event('beforeprint'))")
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    printed = [header for header in find("#paper + div th") if header.is_displayed()]
    edge = max(header.rect["x"] + header.rect["width"] for header in printed)
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert set(texts(printed)) == headers and edge <= 700 and bool(find(".split")) == scripts
