OVERFLOWING = """() => [...document.querySelectorAll('body, body *')]
    .filter(e => !e.closest('.scroll > *') && e.getBoundingClientRect().right > window.innerWidth + 0.5)
    .map(e => e.outerHTML.slice(0, 80))"""
CUT_OFF = (
    "tables => tables.filter(t => t.checkVisibility() && t.offsetWidth > innerWidth).map(t => t.innerText.slice(0, 80))"
)
# A4, less the margins.
PAPER = 665


def test_the_page_is_quiet_offline_and_fits_a_phone_and_paper(browser, page):
    tab = browser.new_page(viewport={"width": 400, "height": 800})
    complaints, requests = [], []
    for event in ("console", "pageerror", "dialog", "requestfailed"):
        tab.on(event, lambda what: complaints.append(str(what)))
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(page.path.as_uri())
    widths = tab.eval_on_selector_all("img", "images => images.map(image => image.naturalWidth)")
    assert len(widths) >= 3 and min(widths) > 0
    assert tab.eval_on_selector_all("nav a", "links => links.every(link => document.querySelector(link.hash))")

    tab.emulate_media(media="print")
    tab.set_viewport_size({"width": PAPER, "height": 800})
    assert tab.eval_on_selector_all("table", CUT_OFF) == []

    tab.emulate_media(media="screen")
    tab.set_viewport_size({"width": 400, "height": 800})
    tab.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")
    assert tab.evaluate(OVERFLOWING) == []
    assert tab.evaluate("document.documentElement.scrollWidth") <= 400
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [page.path.as_uri()]
    tab.close()
