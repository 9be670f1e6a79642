"""The console's page in a browser, used as a person would use it."""

import time

from support.browser import set_screen, settle
from support.console import OPERATOR

PATIENCE = 60.0


class ConsolePage:
    """`mode` is `edit` or `watch`."""

    def __init__(self, browser, port, mode, token=OPERATOR, size=(1280, 800)):
        self.browser, self.run, self.mode = browser, browser.execute_script, mode
        set_screen(browser, *size)
        browser.get(f"http://127.0.0.1:{port}/#token={token}")

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert time.monotonic() < deadline, self.text("body")
            time.sleep(0.05)
        return result

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((e) => e.innerText)"
        return self.run(script, selector)

    def text(self, selector):
        return "\n".join(self.texts(selector))

    def sees(self, selector, words):
        self.until(lambda: words in self.text(selector))

    def find(self, selector, label=""):
        """The last one, as a dialog is, whose text starts with the label."""
        script = """
            return [...document.querySelectorAll(arguments[0])].findLast(
              (e) => !e.disabled && e.textContent.startsWith(arguments[1]))
        """
        return self.until(lambda: self.run(script, selector, label))

    def press(self, label, within="body"):
        self.find(f"{within} button", label).click()
        settle(self.browser)

    def fill(self, name, text):
        """Type over what a field has, and press Enter."""
        keys = _keys()
        self.find(f"[name={name}]").send_keys(keys.CONTROL, "a", keys.NULL, text, keys.ENTER)

    def type(self, *keys):
        """A word in capitals is the name of a key. CONTROL and SHIFT stay down to the end."""
        named = (getattr(_keys(), key) if len(key) > 1 and key.isupper() else key for key in keys)
        self.browser.switch_to.active_element.send_keys(*named)
        settle(self.browser)

    def on_map(self, expression, *arguments):
        """The value of an expression in which `pane` is the page's map."""
        pane = {"edit": "editor.mapEditor.pane", "watch": "watch.liveMap.pane"}[self.mode]
        script = f"""
            return import("/{self.mode}/app.js").then((app) => {{
              const pane = app.{pane};
              return {expression};
            }})
        """
        return self.run(script, *arguments)

    def click_at(self, *point):
        self.drag(point, point)

    def drag(self, start, end):
        """With the mouse, between two points of the map."""
        pixels = """[...arguments].map((point) => {
            const { left, top } = pane.canvas.getBoundingClientRect();
            const [x, y] = pane.view.toScreen(...point);
            return { x: left + x, y: top + y };
        })"""
        first, last = self.on_map(pixels, start, end)
        for kind, place in (("Pressed", first), ("Moved", last), ("Released", last)):
            event = {"type": f"mouse{kind}", "button": "left", "clickCount": 1, **place}
            self.browser.execute_cdp_cmd("Input.dispatchMouseEvent", event)
        settle(self.browser)

    def overflows(self):
        return self.run("const e = document.documentElement; return e.scrollWidth > e.clientWidth")


def _keys():
    from selenium.webdriver import Keys

    return Keys
