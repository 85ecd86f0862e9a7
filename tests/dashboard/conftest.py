from contextlib import ExitStack, contextmanager

import pytest
from playwright.sync_api import expect

from tests.dashboard.chromium import NAMES, chromium
from tests.dashboard.visiting import Visit
from tests.support.api import Api
from tests.support.tools import find_program

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    with chromium(find_program(*NAMES)) as launched:
        yield launched


@contextmanager
def visiting(browser, url, **options):
    with browser.new_context(viewport={"width": 1280, "height": 900}, **options) as context:
        context.set_default_timeout(60_000)
        yield Visit(context.new_page(), url)


@pytest.fixture(scope="package")
def shared_visit(browser, url):
    """One page for most tests, because loading plotly takes a while."""
    with visiting(browser, url, permissions=["clipboard-read", "clipboard-write"]) as shared:
        yield shared


@pytest.fixture
def visit(shared_visit):
    yield shared_visit
    shared_visit.page.set_viewport_size({"width": 1280, "height": 900})
    shared_visit.check()


@pytest.fixture
def new_visit(browser):
    """Visits an address from a browser profile of its own."""
    visits = []
    with ExitStack() as stack:

        def start(url, **options):
            visits.append(stack.enter_context(visiting(browser, url, **options)))
            return visits[-1]

        yield start
        for each in visits:
            each.check()


@pytest.fixture
def api(url):
    """SQLite only: the page cannot tell the databases apart, and its routes are tested on both."""
    with Api(url) as client:
        yield client
