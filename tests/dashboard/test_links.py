import html
import re

from playwright.sync_api import expect

import ude


def test_a_notebooks_link_opens_its_run_and_takes_the_token_out_of_the_address(new_visit):
    with ude.local() as client:
        run = client.create_run("tube", {"x": (0, 1)})
        link = html.unescape(re.search(r'href="(.*?)"', run._repr_html_())[1])
        page, _, token = link.partition("?token=")
        visit = new_visit(client.url)
        visit.page.goto(link)
        expect(visit.page.get_by_role("heading", name="tube")).to_be_visible()
        assert visit.page.url == page
        assert token not in "".join(visit.requests[1:])
        visit.page.goto("about:blank")
