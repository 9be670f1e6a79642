import pytest

from support.browser import start_browser


@pytest.fixture(scope="session")
def chromium(tmp_path_factory):
    # Robots that glide would keep a core busy.
    browser = start_browser(tmp_path_factory.mktemp("profile"), "--force-prefers-reduced-motion")
    yield browser
    browser.quit()


@pytest.fixture
def browser(chromium):
    """It may complain of refused requests, but of no error in a script or against the policy."""
    yield chromium
    complaints = [entry for entry in chromium.get_log("browser") if entry["source"] != "network"]
    chromium.execute_script("sessionStorage.clear(); localStorage.clear()")
    chromium.get("about:blank")
    assert complaints == []
