import json
import os
import re
import shutil

import pytest

from bss.report.page import publish_results
from tests.helpers import TINY_ROOMS, run_bss, write

ODD = '=<script>alert(1)</script> a|b_c "it\'s" $(touch oops) {x} ../../up'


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


def test_the_page_sorts_plays_and_keeps_names_as_text_offline(tmp_path, page):
    lab = tmp_path / "lab"
    write(lab / "methods/odd.py", f"import bss\nbss.method({ODD!r})(lambda p: [p.mixture * 0.2] * 2)\n")
    write(lab / "datasets/my <b> 'rooms'; x=1.yaml", TINY_ROOMS + f"    labels: {{place: {json.dumps(ODD)}}}\n")
    write(lab / "eval/leaderboard.yaml", "include_added: true\nlisten: true\nmethods: [mixture, binary-mask]\n")
    run_bss(lab, "bench", "leaderboard")
    assert [path.name for path in tmp_path.iterdir()] == ["lab"] and not list(lab.rglob("oops"))

    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    for event in ("pageerror", "dialog", "requestfailed"):
        page.on(event, lambda what: "ABORTED" in str(getattr(what, "failure", "")) or errors.append(what))
    page.goto((lab / "results/index.html").as_uri())

    table = page.locator("#leaderboard table").first
    assert table.locator("caption").inner_text().startswith("my <b> 'rooms'; x=1")
    ranked = table.locator("td:nth-child(2)").all_inner_texts()
    assert ranked == ["binary-mask", "mixture", ODD]
    for expected in (ranked, ranked[::-1]):
        table.get_by_role("button", name=re.compile("^SDR")).click()
        assert table.locator("td:nth-child(2)").all_inner_texts() == expected

    assert page.locator("audio").count() == 1 + 3 * 2
    assert (
        page.locator("audio").last.evaluate("async (player) => { await player.play(); return player.duration; }") == 1
    )
    assert page.evaluate("Promise.all([...document.images].map((i) => { i.loading = 'eager'; return i.decode(); }))")

    shutil.rmtree(lab / "results/leaderboard/audio")
    publish_results(lab / "results")
    page.reload()
    assert page.locator("audio").count() == 0 and page.get_by_text("The audio is not stored").is_visible()
    assert not errors and all(url.startswith(("file:", "data:")) for url in requests)
