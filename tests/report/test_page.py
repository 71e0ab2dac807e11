import json
import os
import re
import shlex
import shutil
from pathlib import Path

import pytest

from bss.cli.main import main
from bss.report.site.stored import load_experiment
from bss.report.tables.formats import read_values
from tests.helpers import ROOT, TINY_ROOMS, run_bss, write

ODD = '=<script>alert(1)</script> a|b_c "it\'s" $(touch oops) {x} ../../up'
ROOMS = "my <b> 'rooms'; x=1"
SCORES = Path("results/leaderboard/scores.csv")
DATA = "<i>50%</i> of my talks"


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None and not os.environ.get("CI"):
        pytest.skip("needs Chromium")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        quiet = [
            "--disable-background-networking",
            "--disable-component-update",
            "--autoplay-policy=no-user-gesture-required",
        ]
        browser = playwright.chromium.launch(executable_path=chromium, args=quiet)
        yield browser.new_page()
        browser.close()


def contents(results):
    return {path: path.read_bytes() for path in results.rglob("*") if path.is_file()}


def test_the_site_filters_compares_and_switches_audio_offline_and_keeps_names_as_text(folder, page):
    """One test, because its experiment takes most of the time."""
    method = f"bss.method({ODD!r}, trained_on={DATA!r})(lambda p: [p.mixture * 0.2] * 2)"
    write("methods/odd.py", f"import bss\n{method}\n")
    write(f"datasets/{ROOMS}.yaml", TINY_ROOMS + f"    labels: {{place: {json.dumps(ODD)}}}\n")
    write("eval/leaderboard.yaml", "include_added: true\nlisten: true\nmethods: [mixture, oracle-ratio-mask]\n")
    run_bss(folder, "bench", "leaderboard")
    results = folder / "results"
    written = contents(results)
    for path in (results / "index.html", results / "leaderboard/metrics.tex"):
        path.unlink()
    assert main(["report"]) == 0 and contents(results) == written

    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("requestfailed", lambda request: is_excused(request) or errors.append((request.url, request.failure)))
    for event in ("pageerror", "dialog"):
        page.on(event, lambda what: errors.append(what))
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((results / "index.html").as_uri())
    check_home(page)
    follow(page, "Leaderboard")
    check_leaderboard(page)
    follow(page, "Compare")
    check_comparison(page)
    follow(page, "Listen")
    check_player(page)
    assert all(contents(results)[path] == content for path, content in written.items())

    shutil.rmtree(results / "leaderboard/audio")
    page.get_by_label("Its scene").select_option("Example")
    page.reload()
    page.locator("#absent").wait_for()
    assert "--scene=" in page.locator("#command").inner_text() and page.locator("#spectrogram img").is_visible()
    for path in results.rglob("*.html"):
        for link in re.findall(r'(?:href|src)="([^"#]+)', path.read_text()):
            assert link == "data:," or (path.parent / link).is_file(), (path, link)
        assert "<script>" not in path.read_text() and "<i>" not in path.read_text()
    assert not errors and all(url.startswith(("file:", "data:")) for url in requests)
    assert not list(folder.rglob("oops")) and not list(folder.rglob("up*"))


def test_a_label_that_is_no_method_is_explained():
    standard = load_experiment(ROOT / "results/standard")
    meanings = [standard.meaning(label) for label in ("auto", "oracle-fullrank", "auto-background", "gaussian-iva")]
    assert meanings == ["", "", "auto with background=true", "auxiva with model=gauss"]
    assert standard.meaning("best peer") == "ssspy-cacgmm, pra-auxiva or pra-ilrma, by condition"


def is_excused(request):
    """Audio may be absent, and a reload cancels what is still loading."""
    return "/audio/" in request.url or request.failure == "net::ERR_ABORTED"


def follow(page, name):
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    with page.expect_navigation():
        page.get_by_role("navigation").get_by_role("link", name=name).press("Enter")


def check_home(page):
    names = page.locator("#grid th[scope=row]").all_inner_texts()
    assert names == [f"{ODD} trained", "mixture doing nothing", "oracle-ratio-mask"]
    shades = page.locator("#grid .shaded").evaluate_all(
        "(cells) => cells.map((c) => +c.style.cssText.match(/[\\d.]+/))"
    )
    assert shades[0] == 0 < shades[1] < shades[2] == 1
    assert page.locator(".plot .label").text_content().startswith(ODD[:20])
    assert page.get_by_text(f"On {ROOMS}, no blind method gains 1 dB").is_visible()
    assert page.get_by_text(f"is trained on {DATA}.").is_visible()


def check_leaderboard(page):
    def listed():
        return page.locator("td.name:visible").all_inner_texts()

    assert page.get_by_role("heading", name=ROOMS).is_visible() and page.get_by_role("cell", name=DATA).is_visible()
    assert listed() == ["mixture", ODD, "oracle-ratio-mask"]
    page.get_by_label("Sort by").select_option("SDR")
    page.get_by_role("combobox", name="Track").press("ArrowDown")
    assert listed() == ["mixture", ODD]
    page.get_by_role("button", name="SDR", exact=True).press("Enter")
    assert listed() == [ODD, "mixture"]
    page.get_by_role("button", name="SIR", exact=True).press("Enter")
    page.reload()
    assert page.get_by_label("Sort by").input_value() == "SIR"
    page.get_by_role("combobox", name="Track").select_option("oracle")
    page.reload()
    assert listed() == ["oracle-ratio-mask"]


def check_comparison(page):
    page.get_by_label("Method A").select_option(label=ODD)
    page.get_by_label("Method B").select_option("oracle-ratio-mask")
    page.get_by_text(f"{ODD} is better on 0 of 2 scenes, and oracle-ratio-mask on 2.").wait_for()
    means = read_values(SCORES).groupby(["scene", "method"])["sdr"].mean()
    rows = [row.split("\t") for row in page.locator("#scenes tbody tr").all_inner_texts()]
    assert len(rows) == page.locator("#scatter circle").count() == 2
    for scene, a, b, difference, *_ in rows:
        odd, oracle = means[scene][ODD], means[scene]["oracle-ratio-mask"]
        assert [float(a), float(b), float(difference)] == pytest.approx([odd, oracle, odd - oracle], abs=0.007)


def check_player(page):
    def heard():
        page.wait_for_function("document.querySelector('audio[data-current]')?.readyState > 0")
        return page.locator("audio[data-current]").evaluate("(sound) => [sound.src, sound.currentTime, sound.paused]")

    means = read_values(SCORES).query("method == 'oracle-ratio-mask'").groupby("scene")["sdr"]
    page.get_by_role("combobox", name="Method").select_option("oracle-ratio-mask")
    for role, scene in (("Best", means.mean().idxmax()), ("Worst", means.mean().idxmin())):
        assert scene in page.locator(f"#scene [value={role}]").text_content()
    page.get_by_role("combobox", name="Method").select_option(label=ODD)
    example = page.locator("#scene [value=Example]").text_content().removeprefix("Example")
    best_has_audio = example in page.locator("#scene [value=Best]").text_content()
    page.get_by_label("Its scene").select_option("Worst" if best_has_audio else "Best")
    page.locator("#absent").wait_for()
    assert page.get_by_role("button", name="Play").is_disabled()
    program, *words = shlex.split(page.locator("#command").inner_text())
    assert (program, words) == ("bss", ["listen", "leaderboard", ROOMS, ODD]) and main(words) == 0

    page.reload()
    assert "estimate-script" in heard()[0] and page.locator("#absent").is_hidden()
    page.get_by_label("Position in seconds").fill("0.6")
    page.locator("input:checked").press("ArrowDown")
    address, *state = heard()
    assert address.endswith("estimate-oracle-ratio-mask-1.wav") and state == [pytest.approx(0.6), True]
    assert page.locator("#spectrogram img").get_attribute("src").endswith("estimate-oracle-ratio-mask.jpg")
    page.get_by_role("combobox", name="Source").select_option("2")
    page.get_by_text("oracle-ratio-mask, source 2.").wait_for()
    assert heard()[0].endswith("mask-2.wav") and heard()[1] == pytest.approx(0.6)
    page.locator("input:checked").press("Space")
    page.get_by_role("radio", name="Truth").check()
    address = heard()[0]
    page.wait_for_function("!document.querySelector('audio[data-current]').seeking")
    playing = page.locator("audio").evaluate_all("(all) => all.filter((one) => !one.paused).map((one) => one.src)")
    assert address.endswith("truth-2.wav") and playing == [address]
    assert page.evaluate("document.documentElement.scrollWidth") == 390
