"""A real browser goes through the page, and its numbers are held against the command's."""

import json
import os
import re
import signal
import tomllib
import zipfile

import pytest
from playwright.sync_api import expect

from hearthfit import datasets
from hearthfit.inference.estimates import show
from tests.app import studies
from tests.app.studies import PEOPLE, THREE_TABLES

expect.set_options(timeout=180_000)

VERY_LONG = """
[data]
file = "people.csv"
follow_up = 12
[models.main]
type = "final-size"
[sources]
draws = 1000000
[check]
simulations = 1000000
"""
BRIEF = "[check]\nsimulations = 200\n[report]\nformats = ['xlsx']"
FAULTS = """async () => (await axe.run({ iframes: false })).violations
    .filter(fault => ["serious", "critical"].includes(fault.impact))
    .map(fault => `${fault.id}: ${fault.nodes[0].html}`)"""


def add(page, *files):
    with page.expect_navigation():
        page.set_input_files("input[type=file]", files)


def press(page, name):
    with page.expect_navigation():
        page.get_by_role("button", name=name).or_(page.get_by_role("link", name=name)).first.click()


def choose(where, label, option):
    where.get_by_label(label, exact=True).select_option(label=option)


def chosen(page, label):
    return page.get_by_label(label, exact=True).locator("option:checked")


def add_risk_factor(page, column, bands=None):
    factors = page.get_by_role("group", name="Who is more likely to be infected?")
    choose(factors, "Factor 1", column)
    if bands:
        factors.get_by_label("Bands of factor 1").fill(bands)


def kept(page):
    expect(page.locator("html")).not_to_have_attribute("aria-busy", "true")


def add_people(page):
    add(page, {"name": PEOPLE[0], "mimeType": "text/csv", "buffer": PEOPLE[1]})


def report(page):
    body = page.frame_locator("iframe").locator("main")
    expect(body).to_be_visible()
    return body.inner_text()


def download(page, name, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=name).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


@pytest.fixture
def agrees(page, command, tmp_path, short_check):
    """Asserts that the report on the page, and its table, have the numbers that the command gets from this file."""

    def check(analysis):
        if isinstance(analysis, str):
            (tmp_path / "by_hand.toml").write_text(analysis, "utf-8")
            analysis = tmp_path / "by_hand.toml"
        text = report(page)
        status, _, errors = command("run", analysis, "--out", tmp_path / "out", "--no-report")
        assert status == 0, errors
        assert download(page, "Estimates", tmp_path).read_text() == (tmp_path / "out" / "estimates.csv").read_text()
        models = json.loads((tmp_path / "out" / "results.json").read_text())["models"]
        for model in models.values():
            rate = model["estimates"]["household_rate"]
            assert show(rate["estimate"]) in text and f"{show(rate['lower'])} to {show(rate['upper'])}" in text
        return models

    return check


def test_an_example_takes_two_keys_and_survives_a_reload_in_mid_run(page, agrees, tmp_path):
    for words in ("households of campers", "Run the analysis"):
        for _ in range(30):
            page.keyboard.press("Tab")
            if words in page.evaluate("document.activeElement.innerText"):
                break
        with page.expect_navigation():
            page.keyboard.press("Enter")
    assert page.inner_text("h1") == "Running the analysis"
    page.reload()
    agrees(datasets.about("washington_households").folder / "analysis.toml")
    figures = zipfile.ZipFile(download(page, "Figures", tmp_path))
    assert len(figures.namelist()) == page.frame_locator("iframe").locator("img").count() > 2
    assert "word/document.xml" in zipfile.ZipFile(download(page, "Report, for Word", tmp_path)).namelist()
    assert "xl/workbook.xml" in zipfile.ZipFile(download(page, "Tables, for Excel", tmp_path)).namelist()


def messy_workbook(folder):
    frame = studies.line_list()
    frame["Date symptoms started"] = [day and f"{day:%d/%m/%Y}" for day in frame["Date symptoms started"]]
    frame.loc[[3, 9], "Age (years)"] = 999
    return studies.workbook(folder / "outbreak.xlsx", People=frame)


def test_a_messy_workbook_is_cured_run_and_restored_from_its_bundle(page, agrees, tmp_path):
    add(page, messy_workbook(tmp_path))
    expect(page.locator("table.cells")).to_contain_text("H001")
    press(page, "Next")
    expect(chosen(page, "Onset of illness")).to_have_text("Date symptoms started")
    press(page, "Next")
    expect(page.get_by_role("link", name="Next")).to_have_count(0)
    press(page, "Order of dates: day first")
    assert page.locator(".warning td.marked").all_inner_texts() == ["999", "999"]
    press(page, "Read 999 as missing in Age (years)")
    expect(page.locator(".finding")).to_have_count(0)
    assert page.locator("img[src='curve.png']").evaluate("image => image.naturalWidth") > 0
    press(page, "Next")
    expect(page.locator("#model")).to_contain_text("Onset-hazard model, since the file has onsets")
    page.get_by_label("Days of follow-up").fill("12")
    add_risk_factor(page, "Age (years)", "the young")
    press(page, "Run the analysis")
    bands = page.get_by_label("Bands of factor 1")
    expect(bands).to_have_value("the young")
    expect(bands).to_be_focused()
    expect(bands).to_have_accessible_description(re.compile("bands"))
    bands.fill("0-17, 18+")
    press(page, "Run the analysis")
    bundle = download(page, "Bundle", tmp_path)
    zipfile.ZipFile(bundle).extractall(tmp_path / "unpacked")
    saved = tmp_path / "unpacked" / "analysis.toml"
    agrees(saved)
    analysis = tomllib.loads(saved.read_text())
    assert analysis["models"] == {
        "main": {"type": "onset-hazard", "small_sample": True, "susceptibility": "~ bands(`Age (years)`, 18)"}
    }
    assert analysis["data"] == {
        "file": "outbreak.xlsx",
        "household": "Family no.",
        "person": "Participant ID",
        "index": "Index case?",
        "onset": "Date symptoms started",
        "date_order": "day-first",
        "missing": {"Age (years)": [999]},
        "follow_up": 12,
    }

    press(page, "Files")
    press(page, "Start again")
    add(page, bundle)
    expect(page.locator("table.cells")).to_contain_text("H001")
    press(page, "Model")
    expect(page.get_by_label("Days of follow-up")).to_have_value("12")
    expect(bands).to_have_value("18")


def test_a_run_is_cancelled_or_killed_and_the_next_one_works(page, runner, tmp_path):
    studies.people().drop(columns="first").to_csv(tmp_path / "people.csv", index=False)
    (tmp_path / "analysis.toml").write_text(VERY_LONG)
    add(page, tmp_path / "people.csv", tmp_path / "analysis.toml")
    press(page, "Run the analysis")
    expect(page.locator("#progress-text")).to_contain_text("Working out")
    page.reload()
    expect(page.locator("#progress-text")).to_contain_text("Working out")
    working = runner()
    press(page, "Cancel")
    expect(page.locator("h1")).to_have_text("The run was cancelled")
    with pytest.raises(ProcessLookupError):
        os.kill(working, 0)

    expect(page.get_by_role("link", name="Estimates")).to_be_visible()
    press(page, "Change something")
    expect(page.get_by_role("radio", name="Final-size")).to_be_checked()
    press(page, "Run the analysis")
    os.kill(runner(), signal.SIGKILL)
    expect(page.locator("main")).to_contain_text("stopped before it was done")
    press(page, "Model")
    press(page, "Edit the analysis file")
    page.get_by_label("analysis.toml").fill(VERY_LONG.partition("[sources]")[0] + BRIEF)
    press(page, "Keep these changes")
    press(page, "Run the analysis")
    expect(page.get_by_role("link", name="Tables, for Excel")).to_be_visible()


def test_a_list_is_browsed_by_arrow_keys_without_losing_a_choice(page, tmp_path):
    studies.line_list().to_csv(tmp_path / "people.csv", index=False)
    add(page, tmp_path / "people.csv")
    press(page, "Next")
    choose(page, "Person", "No column")
    kept(page)
    page.get_by_label("people.csv", exact=True).focus()
    for key in ("ArrowDown", "ArrowDown", "ArrowUp", "ArrowUp", "Tab"):
        page.keyboard.press(key)
    kept(page)
    expect(page.get_by_label("Household", exact=True)).to_be_focused()
    page.reload()
    expect(chosen(page, "Person")).to_have_text("No column")


def test_choices_made_faster_than_they_are_answered_are_all_kept_and_so_is_the_focus(page):
    add_people(page)
    press(page, "Model")
    add_risk_factor(page, "age")
    kept(page)
    waiting = []
    page.route("**/model", lambda route: waiting.append(route), times=1)
    page.get_by_label("Bands of factor 1").focus()
    for text in ("0-17, 18+", "s"):
        page.keyboard.type(text)
        page.keyboard.press("Tab")
    expect(page.locator("html")).to_have_attribute("aria-busy", "true")
    while not waiting:
        page.wait_for_timeout(20)
    waiting[0].continue_()
    kept(page)
    expect(page.get_by_role("group", name="Who is more likely to pass it on?").get_by_label("Factor 1")).to_be_focused()
    expect(page.locator("#last-change")).to_contain_text("bands(age, 18) + sex")


def test_typed_text_outlasts_a_reload_and_undoes_no_later_choice(page, app):
    add_people(page)
    press(page, "Model")
    page.get_by_label("Days of follow-up").press_sequentially("2 weeks")
    page.reload()
    expect(page.get_by_label("Days of follow-up")).to_have_value("14")
    press(page, "Edit the analysis file")
    editor = page.get_by_label("analysis.toml")
    editor.fill(typed := editor.input_value() + "[check]\nsimulations = many\n")
    page.reload()
    expect(editor).to_have_value(typed)
    press(page, "Keep these changes")
    press(page, "Model")
    add_risk_factor(page, "age", "5, 18")
    press(page, "Edit the analysis file")
    expect(editor).to_have_value(typed)
    editor.fill(typed.replace("many", "200"))
    press(page, "Keep these changes")
    expect(page.get_by_label("Bands of factor 1").first).to_have_value("5, 18")
    expect(page.get_by_label("Simulations", exact=True)).to_have_value("200")


def test_a_double_click_removes_one_model_and_a_tab_in_the_background_catches_up(page, app):
    add_people(page)
    press(page, "Model")
    for _ in range(2):
        press(page, "Add a model")
    remove = page.get_by_role("button", name="Remove m")
    with page.expect_navigation():
        remove.click()
    # The second click of a slow pair lands on the next page.
    remove.hover()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    models = page.get_by_role("group", name="Models").get_by_role("button")
    expect(models).to_have_text(["main", "model_2"])
    page.request.post(f"{app.address}undo", form={"action": "undo"})
    page.evaluate("dispatchEvent(new Event('focus'))")
    expect(models).to_have_text(["main", "model_2", "model_3"])


def test_every_step_fits_a_small_laptop_and_passes_axe(page, app, axe, tmp_path):
    def examine(*steps):
        for step in steps:
            page.goto(app.address + step)
            page.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")
            page.evaluate(axe)
            assert page.evaluate(FAULTS) == [], step
            assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), step

    examine("plan", "files")
    add(page, *THREE_TABLES, *studies.samples("three-tables", "swabs-corrected.csv"))
    examine("files", "columns", "audit", "model", "history", "analysis-file")
    for days in (12, 10):
        text = f"[data]\nfile = 'members.csv'\nhousehold = 'household_id'\nonset = 'onset_date'\nfollow_up = {days}\n"
        page.request.post(
            f"{app.address}analysis-file", form={"text": f"{text}[models.a]\ntype = 'reed-frost'\n{BRIEF}"}
        )
        page.goto(f"{app.address}model")
        press(page, "Run the analysis")
        expect(page.get_by_role("link", name="Tables, for Excel")).to_be_visible()
    examine("results")
    expect(page.locator("#side-by-side")).to_be_visible()
