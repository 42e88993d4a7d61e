"""The built site in headless Chromium, served from localhost.

All tests share one browser. When it closes, its network log must show no other host.
"""

import json
import os
import random
import shutil
import threading
from fractions import Fraction
from importlib.util import find_spec
from urllib.parse import urlencode, urlsplit

import pytest
import sympy

from exactrls import checker
from exactrls.web import building, serving

ABSENT = [tool for tool in ("chromium", "chromedriver", "node", "npm") if not shutil.which(tool)]
ABSENT += ["selenium"] * (find_spec("selenium") is None)

# Where they cannot run, even the quick test command says why.
if ABSENT and not os.environ.get("EXACTRLS_REQUIRE_BROWSER"):
    pytestmark = pytest.mark.skip(f"the page's tests need {', '.join(ABSENT)}")
else:
    pytestmark = pytest.mark.slow

PATIENCE = 120  # Seconds, on a busy machine.

# The entries of each matrix in an element, with a stacked fraction as a/b.
MATRICES = """
const text = (node) => node.nodeType === Node.TEXT_NODE ? node.data
  : [...node.childNodes].map(text).join(node.matches(".fraction") ? "/" : "");
return [...document.querySelectorAll(arguments[0] + " .matrix")].map((matrix) =>
  [...matrix.querySelectorAll(":scope > :not(.bar)")].map((a) => text(a).replaceAll("−", "-")));
"""


class Page:
    def __init__(self, driver, address, downloads):
        self.driver, self.address, self.downloads = driver, address, downloads

    def __getitem__(self, name):
        return self.driver.find_element("id", name)

    def wait(self, condition):
        from selenium.webdriver.support.wait import WebDriverWait

        return WebDriverWait(self.driver, PATIENCE, 0.05).until(lambda _: condition())

    @property
    def state(self):
        return self.driver.execute_script("return document.body.dataset.state")

    def settle(self):
        self.wait(lambda: self.state == "ready" or "could not start" in self["status"].text)
        assert self.state == "ready", self["status"].text

    def fill(self, **boxes):
        from selenium.webdriver.support.select import Select

        for name, text in boxes.items():
            if self[name].tag_name == "select":
                Select(self[name]).select_by_value(text)
            elif len(text) > 100:
                self.driver.execute_script("arguments[0].value = arguments[1]", self[name], text)
            else:
                self[name].clear()
                self[name].send_keys(text)

    def press(self, button):
        """By the keyboard."""
        self[button].send_keys("\n")
        self.settle()

    def compute(self, task, matrix, rhs="", field="rationals", **more):
        self.fill(task=task, field=field, matrix=matrix, rhs=rhs, **more)
        self.press("run")

    def follow(self, address):
        """As a new visitor would."""
        self.driver.get("about:blank")
        self.driver.get(address)
        self.settle()

    def matrices(self, selector):
        return self.driver.execute_script(MATRICES, selector)

    def text(self, name):
        return " ".join(self[name].text.split())

    def typed(self, name):
        return self[name].get_property("value")


def requests_from(origin, log):
    """What the page and its workers asked for. Chromium's own requests have no initiator."""
    events = (event.get("params", {}) for event in json.loads(log.read_text("utf-8"))["events"])
    return {e["url"] for e in events if e.get("initiator") == origin and "url" in e}


@pytest.fixture(scope="module")
def site(request):
    assert not ABSENT, f"the page's tests need {', '.join(ABSENT)}"
    with pytest.MonkeyPatch.context() as patch:
        if "EXACTRLS_CACHE" not in os.environ:
            patch.setenv("EXACTRLS_CACHE", str(request.config.cache.mkdir("exactrls")))
        folder = building.build()
    with serving.server(folder, 0) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://{serving.HOST}:{server.server_port}"
        server.shutdown()


@pytest.fixture(scope="module")
def page(site, tmp_path_factory):
    from selenium import webdriver

    folder = tmp_path_factory.mktemp("browser")
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in (
        "headless",
        "no-sandbox",
        "disable-dev-shm-usage",
        "window-size=1200,900",
        "no-proxy-server",
        f"host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {serving.HOST}",
        f"log-net-log={folder / 'network.json'}",
    ):
        options.add_argument(f"--{flag}")
    options.add_experimental_option("prefs", {"download.default_directory": str(folder)})
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        opened = Page(driver, site + "/", folder)
        opened.follow(opened.address)
        yield opened
        complaints = [entry["message"] for entry in driver.get_log("browser")]
    asked = requests_from(site, folder / "network.json")
    assert any(url.endswith(".wasm") for url in asked), "the log misses the worker's requests"
    assert {urlsplit(url).netloc for url in asked} == {urlsplit(site).netloc}
    assert complaints == []  # A request that the page's policy blocks would be one.


def test_a_pseudoinverse_with_its_steps_and_certificate(page):
    page.compute("pinv", "1 2 3\n4 5 6\n7 8 9")
    expected = list(map(str, sympy.Matrix(3, 3, range(1, 10)).pinv()))
    assert page.matrices("#read") == [list("123456789")]
    assert page.matrices("#answer") == [expected]
    assert "Checked exactly: the four Penrose equations" in page.text("answer")
    assert "R2 ← R2 − 4R1" in page.text("steps")
    assert ["1", "0", "-1", "0", "1", "2", "0", "0", "0"] in page.matrices("#steps")
    assert r"\frac{23}{36}" in page.text("latex")
    page.press("download")
    saved = page.downloads / "certificate.json"
    page.wait(lambda: saved.exists() and saved.stat().st_size)
    certificate = checker.load(saved)
    checker.check(certificate)
    assert [a for row in certificate["pinv"] for a in row] == expected


def test_a_system_by_cases(page):
    page.compute("cases", "1 k\nk 1", "1 1", field="symbolic")
    rows = [row.text for row in page["answer"].find_elements("css selector", "tr")[1:]]
    x = page.matrices("#answer td:nth-child(5)")
    assert len(rows) == 3
    assert "k ≠ 1" in rows[0]
    assert [a.split() for a in x[0]] == [["1/k", "+", "1"]] * 2  # Stacked: 1 over k + 1.
    assert "k = 1 1 solutions with 1 parameter" in rows[1]
    assert x[1] == ["1/2"] * 2
    assert "k = -1 1 no solution" in rows[2]


def test_a_system_over_gf2(page):
    page.compute("solve", "1 1 0\n0 1 1\n1 1 1", "0 1 0", field="GF", prime="2")
    assert page.matrices("#answer") == [["1", "1", "0"]]  # Over the rationals it is -1, 1, 0.
    page.compute("pinv", "1 1\n1 1", field="GF", prime="2")
    assert "no pseudoinverse exists over GF(2)" in page.text("answer")
    assert not page["download"].is_displayed()


def test_a_prime_past_the_word_of_webassembly(page):
    p = 2**61 - 1
    page.compute("pinv", "3", field="GF", prime=str(p))
    assert page.matrices("#answer") == [[str(pow(3, -1, p))]]


def test_a_marked_exercise(page):
    page.fill(topic="least-squares")
    page.press("new-exercise")
    entries, rhs = page.matrices("#exercise")
    A, b = sympy.Matrix(4, 2, entries), sympy.Matrix(rhs)
    x = A.pinv() * b
    page.fill(attempt=" ".join(map(str, x + A.T * A[:, 0])))
    page.press("mark")
    assert page.text("feedback").startswith("Wrong: ")
    page.fill(attempt=" ".join(map(str, x)))
    page.press("mark")
    assert page.text("feedback").startswith("Right: ")


def test_a_false_certificate(page):
    from exactrls.web.tasks import respond

    true = json.loads(respond('{"task": "pinv", "matrix": "1 2; 2 4"}'))["certificate"]
    page.fill(certificate=true)
    page.press("verify")
    assert page.text("verdict").startswith("True: ")
    page.fill(certificate=true.replace("4/25", "3/25"))
    page.press("verify")
    assert page.text("verdict").startswith("False: ")


def test_a_file(page, tmp_path):
    (tmp_path / "doses.csv").write_bytes("größe;b\n1,5;2\n3;0,25\n".encode("cp1252"))
    page.fill(task="pinv", field="rationals")
    page["file"].send_keys(str(tmp_path / "doses.csv"))
    page.wait(lambda: page.typed("matrix") == "3/2 2\n3 1/4" or page.text("error-matrix"))
    assert page.matrices("#read") == [["3/2", "2", "3", "1/4"]]


def test_a_script_is_only_text(page):
    attack = "<script>window.ran=1</script><img/src=x/onerror=window.ran=1>"
    page.compute("pinv", attack)
    assert "<script>" in page.text("error-matrix")
    assert page.typed("matrix") == attack
    table = f"{attack},b\n1,2\n3,4"
    page.driver.get(f"{page.address}#{urlencode({'task': 'rref', 'matrix': table})}")
    page.wait(lambda: "<script>" in page.text("read") and page.state == "ready")
    assert page.matrices("#answer") == [["1", "0", "0", "1"]]
    assert page.driver.find_elements("css selector", "main script, main img") == []
    assert page.driver.execute_script("return window.ran") is None


def test_a_problem_too_large_names_the_command(page):
    page.compute("pinv", "1 2\n" * 200)
    assert "exactrls pinv FILE" in page.text("error-matrix")


def test_a_cancel(page):
    bits = random.Random(0).getrandbits
    hard = "\n".join(" ".join(f"1/{bits(200)}" for _ in range(30)) for _ in range(29))
    page.fill(task="pinv", field="rationals", matrix=hard)
    page["run"].click()
    assert page.state == "busy"
    page.press("cancel")
    assert page.text("status") == "Cancelled."
    assert page.text("answer") == ""
    assert page.typed("matrix") == hard
    page.compute("pinv", "4")
    assert page.matrices("#answer") == [["1/4"]]


def test_a_shared_link(page):
    page.compute("lstsq", "1 0\n1 1\n1 2\n1 3", "1 2 2 4")
    page.follow(page.driver.current_url)
    assert (page.typed("task"), page.typed("rhs")) == ("lstsq", "1 2 2 4")
    (x,) = page.matrices("#answer")
    assert list(map(Fraction, x)) == [Fraction(9, 10)] * 2  # Slope 4.5/5, through (1.5, 2.25).
    assert "Residual sum of squares: 7/10" in page.text("answer")
