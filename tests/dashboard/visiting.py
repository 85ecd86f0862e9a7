"""A page that notes every console error, and every request that it makes."""

from playwright.sync_api import expect

from tests.dashboard.chromium import SETTLED
from tests.support.servers import wait_until

TABS = ("overview", "parameters", "search", "workers", "candidates")
MARKUP = '<a href="x">a</a><b>&amp;%{x}$1$'


class Visit:
    def __init__(self, page, url):
        self.page, self.url = page, url
        self.requests, self.errors, self.allowed = [], [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("console", lambda message: self.errors.append(message.text))
        page.on("pageerror", lambda error: self.errors.append(error.stack))

    def allow(self, *failures):
        """Chromium itself logs each failed request, with its status or cause."""
        self.allowed += failures

    def check(self):
        def is_allowed(text):
            return text.startswith("Failed to load") and any(each in text for each in self.allowed)

        errors = [text for text in self.errors if not is_allowed(text)]
        ours = (f"{self.url}/", f"blob:{self.url}/")
        foreign = [each for each in self.requests if not each.startswith(ours)]
        self.requests, self.errors, self.allowed = [], [], []
        assert not errors, errors
        assert not foreign, foreign

    def open(self, run=None, tab="overview"):
        self.page.goto(f"{self.url}/#/runs/{run.id}/{tab}" if run else f"{self.url}/#/")
        if run:
            link = self.page.locator(".tabs a[aria-current]")
            suffix = "" if tab == "overview" else f"/{tab}"
            expect(link).to_have_attribute("href", f"#/runs/{run.id}{suffix}")
        wait_until(lambda: self.page.evaluate(SETTLED))
        return self.page

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).click()

    def card(self, title):
        return self.page.get_by_role("region", name=title, exact=True)

    def plot(self, key):
        return self.page.locator(f'[data-plot="{key}"] .canvas')

    def ticks(self, key, axis):
        return self.plot(key).locator(f".{axis}tick text").all_text_contents()

    def drag(self, key, start, end):
        """Between two places, given as shares of the plotting area from its top left."""
        area = self.plot(key).locator(".nsewdrag")
        area.scroll_into_view_if_needed()
        box, mouse = area.bounding_box(), self.page.mouse
        first, last = (
            (box["x"] + x * box["width"], box["y"] + y * box["height"]) for x, y in (start, end)
        )
        mouse.move(*first)
        mouse.down()
        mouse.move(*last, steps=3)
        mouse.up()

    def clipboard(self):
        return self.page.evaluate("navigator.clipboard.readText()")

    def call(self, module, name, *arguments):
        """A function of one of the page's modules."""
        script = "async ([file, name, rest]) => (await import(file))[name](...rest)"
        return self.page.evaluate(script, [f"{self.url}/dashboard/{module}.js", name, arguments])
