"""A real browser on a real service, and the few moves that a technician makes in it."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from simulators import SimulatedBench
from tests.support import browser_path, eventually, serving

PATIENCE_MS = 60_000
BENCH_PC = {"width": 1366, "height": 768}
TABLET = {"width": 800, "height": 1180}
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_LISTEN = """
window.heardHz = [];
const start = OscillatorNode.prototype.start;
OscillatorNode.prototype.start = function (at) {
  window.heardHz.push(this.frequency.value);
  start.call(this, at);
};
"""
expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=browser_path(), args=_FLAGS)
        yield browser
        browser.close()


@contextmanager
def simulated_service(folder, **bench_options):
    """A client of a service on a simulated bench, which is its `.bench`."""
    with SimulatedBench(**bench_options) as bench:
        config = folder / "bench.toml"
        config.write_text(bench.config_toml(), encoding="utf-8")
        with serving(folder / "data", "--config", config) as client:
            client.bench = bench
            yield client


def new_test(client, kind="cbr", sheet=None, **header):
    body = {"kind": kind, "sample_id": "M-5", "sheet": sheet or {}, **header}
    return client.post("/tests", json=body).raise_for_status().json()["id"]


def stored(client, test_id):
    return client.get(f"/tests/{test_id}").raise_for_status().json()


def patch(client, test_id, **change):
    """As another writer."""
    body = {"revision": stored(client, test_id)["revision"], "by": "LIMS", **change}
    client.patch(f"/tests/{test_id}", json=body).raise_for_status()


def start_run(client, test_id, press="press-1", zero="seating"):
    path = f"/tests/{test_id}/specimens/1/penetration-runs"
    return client.post(path, json={"press": press, "zero": zero}).raise_for_status().json()["id"]


class Visit:
    """One browser window. The page's policy makes any request to another host a console error."""

    def __init__(self, browser, locale="es-MX", viewport=BENCH_PC, **options):
        self.origin, self._complaints, self._expected = None, [], []
        self.context = browser.new_context(locale=locale, viewport=viewport, **options)
        self.context.set_default_timeout(PATIENCE_MS)
        self.context.add_init_script(_LISTEN)
        self.page = self.context.new_page()
        self.page.on("console", self._logged)
        self.page.on("pageerror", lambda error: self._complaints.append(error.stack or str(error)))

    @contextmanager
    def at(self, service):
        """Afterwards the window has forgotten the page. Any console error is a failure."""
        self.origin, self._complaints, self._expected = service.origin, [], []
        try:
            yield self
            assert not self._complaints, self._complaints
        finally:
            self.page.goto(f"{self.origin}/page/icon.svg")
            self.page.unroute_all(behavior="ignoreErrors")
            self.page.evaluate("localStorage.clear(), sessionStorage.clear()")

    def _logged(self, message):
        if message.location["url"].endswith("/favicon.ico"):
            return  # of the picture that the window rests on between tests
        if message.type == "error" and not any(words in message.text for words in self._expected):
            self._complaints.append(f"{message.text} at {message.location['url']}")

    def expect_refusals(self, *causes):
        """The browser itself logs every request that fails: a status, or `net::ERR`."""
        self._expected += [f"status of {c}" if isinstance(c, int) else c for c in causes]

    def open(self, *steps):
        self.page.evaluate("document.querySelector('main')?.setAttribute('data-left', '')")
        self.page.goto(f"{self.origin}/#/{'/'.join(map(str, steps))}")
        self.page.locator("main:not([data-left]) h1").wait_for()
        return self.page

    def field(self, path):
        return self.page.locator(f'[id="{path}"]')

    def type(self, path, text):
        self.field(path).fill(str(text))
        self.field(path).press("Enter")

    def press(self, name, within=None):
        (within or self.page).get_by_role("button", name=name, exact=True).first.click()

    @property
    def dialog(self):
        return self.page.get_by_role("dialog")

    def confirm(self):
        self.dialog.locator("[type=submit]").click()
        expect(self.dialog).to_have_count(0)

    def step(self, name):
        link = self.page.locator(f'.steps a[href$="/{name}"]')
        link.click()
        expect(link).to_have_attribute("aria-current", "step")

    def saved(self):
        self.page.evaluate("new Promise(requestAnimationFrame)")
        expect(self.page.locator(".save-state.saved")).to_be_visible()

    def holding_saves(self):
        """Keeps each save on its way. Gives a function that waits for the next one."""
        held = []

        def hold(route):
            return held.append(route) if route.request.method == "PUT" else route.continue_()

        def next_save():
            eventually(lambda: self.page.wait_for_timeout(20) or held)
            return held.pop(0)

        self.page.route("**/tests/*", hold)
        return next_save

    def result(self, name):
        return self.page.locator(f'[data-result="{name}"] dd')

    def drop(self, filename, text):
        dropped = self.page.evaluate_handle(
            """([name, text]) => {
              const dropped = new DataTransfer();
              dropped.items.add(new File([text], name));
              return dropped;
            }""",
            [filename, text],
        )
        self.page.locator(".drop").dispatch_event("drop", {"dataTransfer": dropped})

    def heard_hz(self):
        return self.page.evaluate("window.heardHz.splice(0)")

    def serious_accessibility_findings(self):
        from axe_playwright_python.base import AXE_SCRIPT

        if not self.page.evaluate("'axe' in window"):
            self.page.evaluate(AXE_SCRIPT)
        return self.page.evaluate(
            """async () => (await axe.run({resultTypes: ["violations"]})).violations
              .filter(({impact}) => ["serious", "critical"].includes(impact))
              .map(({id, nodes}) => [id, nodes.slice(0, 3).map(({html}) => html.slice(0, 200))])"""
        )

    def overflow(self):
        """How many pixels of the page lie beyond the window, across and down."""
        return self.page.evaluate(
            """(({scrollWidth, clientWidth, scrollHeight, clientHeight}) =>
              [scrollWidth - clientWidth, scrollHeight - clientHeight])(document.documentElement)"""
        )
