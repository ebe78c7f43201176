import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from conftest import BUILD, eventually, request, run

MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>'


class Page:
    def __init__(self, browser):
        self.browser = browser

    def open(self, broker):
        self.browser.get(f"http://{broker.address}/")

    def find(self, selector):
        return self.browser.find_element(By.CSS_SELECTOR, selector)

    def shows(self, selector, text):
        script = "return document.querySelector(arguments[0])?.innerText ?? ''"
        return eventually(lambda: text in self.browser.execute_script(script, selector))

    def point_at(self, selector):
        webdriver.ActionChains(self.browser).move_to_element(self.find(selector)).move_by_offset(2, 2).perform()

    def submit(self, selector, text):
        self.find(selector).clear()
        self.find(selector).send_keys(text)
        self.find(selector).find_element(By.XPATH, "ancestor::form//button[not(@type)]").click()


@pytest.fixture(scope="module")
def page():
    options = webdriver.ChromeOptions()
    for flag in ("--headless=new", "--no-sandbox", "--disable-dev-shm-usage", "--window-size=1600,1300",
                 "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"):
        options.add_argument(flag)
    with webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options) as browser:
        yield Page(browser)


def test_it_shows_an_empty_broker_then_one_that_is_down_and_then_recovers(page, start_broker):
    broker = start_broker()
    page.open(broker)
    assert page.shows("#status", "Ready")
    assert page.shows("#sets", "No subscriptions yet")
    assert page.shows("#behind", "Nobody is behind")
    assert page.shows("#tree", "Clusters appear")
    assert page.shows("#map-empty", "No shapes")
    assert page.browser.get_log("browser") == []
    sources = page.browser.execute_script("return performance.getEntriesByType('resource').map(entry => entry.name)")
    assert sources and all(source.startswith(f"http://{broker.address}/") for source in sources)

    broker.kill()
    assert page.shows("#trouble", "does not answer")
    broker.start()
    assert page.shows("#status", "Ready")


def test_it_draws_a_corridor_as_wide_as_it_is(page, start_broker):
    broker = start_broker()
    # The middle of the map is 11 km from both lanes.
    broker.post("/v1/sets/s/subscriptions",
                {"id": "lanes", "where": "DWITHIN(geometry, MULTILINESTRING((0 0, 1 0), (0 0.2, 1 0.2)), 15, km)"})
    page.open(broker)
    assert page.shows("#map-note", "1 shapes shown")
    page.point_at("#map")
    assert page.shows("#tip", "lanes")


def test_it_shows_users_text_as_text_and_explains_a_match(page, start_broker):
    broker = start_broker()
    path = "/v1/sets/%3Cb%3Eset%3C%2Fb%3E"
    broker.post(path + "/subscriptions", {"id": MARKUP, "subscriber": MARKUP, "meta": {"note": "<b>meta</b>"},
                                          "where": {"<b>price": {"lt": 500}, "geometry": {"bbox": [0, 0, 2, 2]}}})
    broker.post(path + "/events", {"<b>price": 1, "lon": 0.2, "lat": 0.2})
    page.open(broker)
    assert page.shows("#sets", "<b>set</b>")
    assert page.shows("#behind", MARKUP)
    assert page.shows("#figures", "1 in all")
    assert page.shows("#map-note", "1 shapes shown")
    page.point_at(".cluster")
    assert page.shows("#tip", "1 members")
    page.point_at("#map")
    assert page.shows("#tip", MARKUP) and page.shows("#tip", "<b>meta</b>")

    page.submit("#trial-event", '{"<b>price": 400, "lon": 1, "lat": 1}')
    assert page.shows("#trial-result", "1 subscription matches")
    page.find("#trial-result .link").click()
    assert page.shows("#trial-result", MARKUP + " matches") and page.shows("#trial-result", "<b>meta</b>")
    page.submit("#trial-event", '{"<b>price": 600}')
    assert page.shows("#trial-result", "does not match") and page.shows("#trial-result", "unknown")
    page.submit("#trial-event", "{<b>")
    assert page.shows("#trial-result .fault", "not valid JSON")
    assert page.browser.find_elements(By.CSS_SELECTOR, "main img, #tip img, #tip b, .rows b, h2 b") == []
    assert page.browser.title == "Rangecast"
    assert page.browser.execute_script("return Chart.getChart('rates').data.datasets[0].data.length") > 0


def test_it_shows_events_and_meta_as_they_were_written(page, start_broker):
    written = '{"2":12345678901234567.89,"1":[1.50,1e999],"meta":"},\\"event\\":\\u00e9","lon":1,"lat":1}'
    broker = start_broker()
    request(broker.address, "PUT", "/v1/sets/s/subscriptions/a",
            '{"where":{"geometry":{"bbox":[0,0,2,2]}},"meta":%s}' % written)
    request(broker.address, "POST", "/v1/sets/s/events", written)
    page.open(broker)
    assert page.shows("#map-note", "1 shapes shown")
    page.point_at("#map")
    assert page.shows("#tip", "An event with 1 matches") and page.shows("#tip", written)
    webdriver.ActionChains(page.browser).click().perform()
    assert page.shows("#trial-result", "1 subscription matches")
    assert page.find("#trial-event").get_attribute("value") == written
    page.find("#trial-result .link").click()
    assert page.shows("#trial-result", written)


def test_it_needs_an_admins_token(page, start_broker, tmp_path):
    broker = start_broker(run(BUILD / "bin/rangecast", "keygen", tmp_path / "broker.key", "--for-broker") + "".join(
        f'[[credentials]]\nname = "{role}"\nroles = ["{role}"]\ntoken = "the token of {role}"\n'
        for role in ("admin", "publish")))
    page.open(broker)
    assert page.shows("#status", "Signed out")
    assert not page.find("main").is_displayed()
    page.submit("#token", "a guess")
    assert page.shows("#sign-in-fault", "does not know this token")
    page.submit("#token", "the token of publish")
    assert page.shows("#sign-in-fault", "needs the role admin")
    page.submit("#token", "the token of admin")
    assert page.shows("#status", "Ready")
    page.find("#sign-out").click()
    assert page.shows("#status", "Signed out")
