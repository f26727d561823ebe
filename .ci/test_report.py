"""Steps through HTML reports in headless Chromium. Run with pytest; needs playwright."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).resolve().parents[1]
CORPUS = ROOT.parent / "shared/corpus/plcopen"
BINARY = os.environ.get("PLCVERIFY", ROOT / "target/release/plcverify")

NESTED = """FUNCTION_BLOCK Hold
VAR_INPUT go : BOOL; END_VAR
VAR_OUTPUT late : BOOL; END_VAR
VAR timer : TON; END_VAR
timer(IN := go, PT := T#1h); // </script><img src=x onerror="document.title='run'">
late := timer.Q;
END_FUNCTION_BLOCK
FUNCTION_BLOCK Plant
VAR_INPUT arm, run : BOOL; END_VAR
VAR_OUTPUT alarm : BOOL; END_VAR
VAR armed : BOOL; wait : Hold; END_VAR
IF arm AND NOT run THEN
  armed := TRUE;
END_IF;
wait(go := run AND armed);
alarm := wait.late;
END_FUNCTION_BLOCK
"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def report(browser, tmp_path):
    """Opens the report of a failing contract. A script error or a request for anything else fails the test."""
    page, faults, path = browser.new_page(viewport={"width": 1366, "height": 768}), [], tmp_path / "report.html"
    page.on("pageerror", faults.append)
    page.on("request", lambda request: request.url == path.as_uri() or faults.append(request.url))

    def show(contract):
        assert subprocess.run([BINARY, "check", contract, "--no-cache", "--html", path], check=False).returncode == 1
        page.goto(path.as_uri())
        return page.locator(".result[open] .stage")

    yield show
    assert faults == []


@pytest.fixture
def nested(report, tmp_path):
    (tmp_path / "plant.st").write_text(NESTED)
    contract = tmp_path / "plant.contract"
    contract.write_text('source "plant.st"; cycle T#10ms; contract Plant ensures quiet: NOT alarm; end_contract')
    return report(contract)


def test_keys_and_slider_step_and_skip_the_wait(nested):
    scan, alarm = nested.locator(".scan"), nested.locator(".body:visible .written[data-pin=alarm]")
    expect(scan).to_have_text("scan 360,002 of 360,002, at T#1h10ms")
    expect(alarm).to_have_text("TRUE")
    for _ in range(4):
        nested.page.keyboard.press("ArrowLeft")
    expect(scan).to_contain_text("scan 1 of")
    expect(alarm).to_have_text("FALSE")
    nested.get_by_text("Next").click()
    expect(scan).to_contain_text("scan 2 of")
    nested.locator("input").fill(nested.locator("input").get_attribute("max"))
    expect(alarm).to_have_text("TRUE")
    expect(nested.locator(".gap")).to_contain_text("to 360001")


def test_a_value_is_explained_back_to_the_scan_that_set_it(nested):
    nested.locator(".body:visible [data-pin=go]").click()
    expect(nested.locator(".reasons")).to_contain_text("set in scan 1")
    nested.locator(".reason", has_text="set from outside").filter(has_text="arm = TRUE").click()
    expect(nested.locator(".scan")).to_contain_text("scan 1 of")


def test_an_instance_opens_and_its_comment_stays_text(nested):
    nested.locator("button.opens").click()
    expect(nested.locator(".body:visible")).to_contain_text("</script><img src=x")
    assert nested.page.locator("img").count() == 0
    assert nested.page.title().startswith("plcverify")


def test_a_diagram_shows_its_deciding_path_and_explains_a_wire(report):
    stage = report(ROOT / "harnesses/faulty/pou08.contract")
    assert stage.locator("g.item.decides .id").count() > 0
    assert set(stage.locator(".network[open] .value").all_text_contents()) >= {"TRUE", "FALSE"}
    before = stage.locator(".reasons").inner_text()
    stage.locator(".network[open] .wire.decides").first.press("Enter")
    assert stage.locator(".reasons").inner_text() != before
    expect(stage.get_by_text("Explain the clause")).to_be_visible()
    expect(stage.page.locator("#evidence")).to_contain_text("pou08.xml")


REAL = {
    "ST": ("beremiz+beremiz/first_steps_plc.xml", "CounterST", "OUT < 20"),
    "SFC": (
        "thiagoralves+OpenPLC_Editor/traffic_lights_plc.xml",
        "traffic_light_sequence",
        "NOT PEDESTRIAN_GREEN_LIGHT",
    ),
    "LD": ("SDC-UIUC+FactoryIO-PLC/FT_con01.xml", "Cell1", "R1_bwd_motor"),
    "FBD": ("thiagoralves+OpenPLC_Editor/Traffic_Light_FBD_plc.xml", "Trafic_light", "NOT O_LEDGreen"),
}


@pytest.mark.parametrize("language", REAL)
def test_a_real_program_fits_the_screen_and_every_value_answers(report, tmp_path, language):
    source, pou, clause = REAL[language]
    contract = tmp_path / "real.contract"
    contract.write_text(f'source "{CORPUS / source}"; contract {pou} ensures {clause}; end_contract')
    stage = report(contract)
    assert stage.page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    for drawing in stage.locator(".network[open] svg").all():
        assert drawing.evaluate(
            "svg => svg.getBoundingClientRect().right <= svg.closest('.network').getBoundingClientRect().right"
        )
    values = stage.locator(".body:visible [data-why]:visible").all()
    assert values
    for value in values:
        value.dispatch_event("click")
        expect(stage.locator(".reasons")).not_to_be_empty()
    while stage.get_by_text("Back").is_enabled():
        stage.get_by_text("Back").click()
    expect(stage.locator(".scan")).to_contain_text("scan 1 of")
