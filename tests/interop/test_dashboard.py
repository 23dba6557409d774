"""The dashboard in headless Chromium, and the metrics before promtool."""

import subprocess

from live import get, growth, status, until
from selenium.webdriver.common.keys import Keys

SCENARIO = "scenarios/testbed.ini"


def test_moving_a_control_changes_the_link_and_the_page_shows_it(start, port, browser):
    http = port()
    start("fadeloop", "link.clock=emulated", SCENARIO, "--dashboard", "--http", http, first="run")
    until(lambda: status(http)["metrics"]["frames_total"])
    browser.get(f"http://127.0.0.1:{http}/")

    def element(name):
        return browser.find_element("id", name)

    def shown(series):
        return float(element(f"{series}-now").get_attribute("data-value") or "nan")

    until(lambda: element("state").text == "Closed loop")
    before = growth(http, 4000)
    element("feedback.delay_ms").send_keys(Keys.END, Keys.LEFT, Keys.LEFT)
    until(lambda: status(http)["live"]["feedback.delay_ms"]["value"] == "20")
    until(lambda: 20 <= shown("age") < 25 and "Delay 20 ms" in element("changes").text)
    assert growth(http, 4000)["ber"] > 3 * before["ber"]

    element("feedback.outage").click()
    until(lambda: element("state").text == "Open loop" and shown("loss") == 100)
    element("feedback.outage").click()
    until(lambda: element("state").text == "Closed loop" and shown("loss") == 0)

    coloured = browser.execute_script(
        """return [...document.querySelectorAll("canvas")].map((canvas) => {
            const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
            const bright = (i) => data[i + 3] > 128 && Math.max(data[i], data[i + 1], data[i + 2]) > 210;
            return data.some((_, i) => i % 4 == 0 && bright(i));
        })"""
    )
    assert coloured == [True] * 8, "the grid is grey, so a chart with no bright pixel has no data"
    fetched = browser.execute_script("return performance.getEntriesByType('resource').map((entry) => entry.name)")
    assert fetched and all(url.startswith(f"http://127.0.0.1:{http}/") for url in fetched)
    assert browser.get_log("browser") == []


def test_a_transfer_shows_its_throughput_its_lost_packets_and_that_it_adapts(start, port, browser):
    http = port()
    settings = "link.clock=emulated link.code=conv link.adapt=rank link.timeout_ms=unlimited"
    files = ("--send", "/dev/zero", "--receive", "/dev/null")
    start("fadeloop", settings, SCENARIO, "--http", http, *files, first="run")
    until(lambda: status(http)["metrics"]["good_bytes_total"])
    browser.get(f"http://127.0.0.1:{http}/")
    throughput = browser.find_element("id", "throughput-now")
    # At 1 MS/s, one stream of BPSK at rate 1/2 carries 0.2 Mbit/s, and no mode carries 10.
    until(lambda: 0.2 < float(throughput.get_attribute("data-value") or "nan") < 10)
    errors = browser.find_element("id", "ber-now")
    until(lambda: 0 < float(errors.get_attribute("data-value") or "nan") < 1)
    assert browser.find_element("id", "ber-title").text == "Packet error rate"
    label = browser.find_element("id", "link").text
    assert "adaptive rank and MCS" in label and "QPSK" not in label


def test_promtool_accepts_every_daemons_metrics(start, port):
    to_channel, from_channel, feedback, *https = (port() for _ in range(6))
    for program, http, arguments in (
        ("fadeloop-channel", https[0], ("--listen-tx", to_channel, "--listen-rx", from_channel)),
        ("fadeloop-tx", https[1], ("--channel", to_channel, "--listen-feedback", feedback)),
        ("fadeloop-rx", https[2], ("--channel", from_channel, "--feedback", feedback)),
    ):
        start(program, "", "--http", http, *arguments, first=SCENARIO)
    until(lambda: all(status(http)["metrics"]["frames_total"] for http in https))
    for http in https:
        metrics = get(http, "metrics")
        assert b"fadeloop_frames_total" in metrics
        subprocess.run(["promtool", "check", "metrics"], input=metrics, check=True)
