"""The server in this process, and a visitor who fills in its forms by their labels, as a browser without scripts."""

import io
import json
import tomllib
import warnings
import zipfile
from contextlib import ExitStack
from functools import cache
from html.parser import HTMLParser
from pathlib import Path

from anyio.from_thread import start_blocking_portal

from hearthfit.app.server import application
from hearthfit.app.work.runner import Job
from hearthfit.app.work.workspace import Workspace

with warnings.catch_warnings(action="ignore"):  # It asks for a successor of httpx.
    from starlette.testclient import TestClient

ADDRESS = "http://127.0.0.1:8000/secret/"
_UNTIL_THE_END = ExitStack()
_VOID = ("input", "img", "meta", "link", "br")


class RunsAtOnce:
    """In place of the second process."""

    busy = False
    job = None

    def start(self, task):
        task()
        return Job("done")


def served(scratch, folder=None):
    scratch.mkdir(exist_ok=True)
    client = TestClient(application(Workspace(scratch, RunsAtOnce(), folder), 8000, "secret"), base_url=ADDRESS)
    client.portal = _event_loop()
    return client


@cache
def _event_loop():
    """One for all clients, each of which would otherwise start two threads for every request."""
    return _UNTIL_THE_END.enter_context(start_blocking_portal())


class Node:
    def __init__(self, tag, attrs, parent):
        self.tag = tag
        self.attrs = attrs
        self.parent = parent
        self.children = []

    def all(self, *tags, having=None):
        for child in self.children:
            if isinstance(child, Node):
                if (not tags or child.tag in tags) and (having is None or having in child.attrs):
                    yield child
                yield from child.all(*tags, having=having)

    @property
    def raw(self):
        return "".join(child if isinstance(child, str) else child.raw for child in self.children)

    @property
    def text(self):
        parts = [child if isinstance(child, str) else child.text for child in self.children]
        return "" if "hidden" in self.attrs else " ".join(" ".join(parts).split())

    def within(self, tag):
        return self if self.tag == tag else self.parent and self.parent.within(tag)

    @property
    def value(self):
        if self.tag == "select":
            options = list(self.all("option"))
            return next((each for each in options if "selected" in each.attrs), options[0]).attrs["value"]
        return self.raw.removeprefix("\n") if self.tag == "textarea" else self.attrs.get("value", "")


class _Tree(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.root = self._open = Node("", {}, None)
        self.feed(text)

    def handle_starttag(self, tag, attrs):
        node = Node(tag, dict(attrs), self._open)
        self._open.children.append(node)
        self._open = self._open if tag in _VOID else node

    def handle_endtag(self, tag):
        self._open = self._open.within(tag).parent

    def handle_data(self, data):
        self._open.children.append(data)


class Tab:
    def __init__(self, client, address="files"):
        self.client = client
        self.go(address)

    def _show(self, response):
        assert response.status_code == 200 and "A fault in hearthfit" not in response.text, response.text
        self.address = str(response.url).removeprefix(ADDRESS)
        self.page = _Tree(response.text).root
        return self

    def go(self, address):
        return self._show(self.client.get(address))

    @property
    def text(self):
        return next(self.page.all("main")).text

    def marked(self, attribute):
        return [node.text for node in self.page.all(having=attribute)]

    @property
    def faults(self):
        """Every complaint on the page."""
        marked = [each for each in self.page.all(having="class") if each.attrs["class"] in ("wrong", "notice error")]
        return [node.text for node in marked if node.text]

    def add(self, *files):
        """Each is a path, or a name and a content."""
        pairs = [(file.name, file.read_bytes()) if isinstance(file, Path) else file for file in files]
        return self._show(self.client.post("files", files=[("files", pair) for pair in pairs]))

    def field(self, label, under=""):
        """`under` is the start of a heading or a legend."""
        scopes = [node.parent for node in self.page.all("legend", "h2", "label") if node.text.startswith(under)]
        for scope in scopes if under else [self.page]:
            inputs = list(scope.all("input", "select", "textarea"))
            for each in scope.all("label"):
                if each.text == label or (each.text.startswith(label) and "for" not in each.attrs):
                    named = (node for node in inputs if node.attrs.get("id") == each.attrs.get("for", 0))
                    return next(named, None) or next(each.all("input"))
            for node in inputs:
                if node.attrs.get("aria-label") == label:
                    return node
        raise AssertionError(f"No field is called {label} on: {self.text}")

    def shown(self, label, under=""):
        node = self.field(label, under)
        return next((each.text for each in node.all("option") if each.attrs["value"] == node.value), node.value)

    def fill(self, label, text=None, under=""):
        """Type, pick the entry that begins so, or tick. Nothing is sent."""
        node = self.field(label, under)
        if node.tag == "select":
            options = sorted(node.all("option"), key=lambda option: option.text != text)
            wanted = next((option for option in options if option.text.startswith(text)), None)
            assert wanted, [option.text for option in options]
            for option in options:
                option.attrs.pop("selected", None)
            wanted.attrs["selected"] = None
        elif node.attrs.get("type") == "checkbox":
            node.attrs.pop("checked") if "checked" in node.attrs else node.attrs.update(checked=None)
        elif node.attrs.get("type") == "radio":
            for other in node.within("fieldset").all("input"):
                other.attrs.pop("checked", None)
            node.attrs["checked"] = None
        else:
            node.attrs["value"] = text
            node.children = [f"\n{text}"]
        return self

    def choose(self, label, text=None, under=""):
        """Fill in one field, and keep it."""
        return self.fill(label, text, under).submit(self.field(label, under).within("form"))

    def submit(self, form, button=None):
        sent = {}
        for node in [*form.all("input", "select", "textarea", having="name"), *filter(None, [button])]:
            unticked = node.attrs.get("type") in ("radio", "checkbox") and "checked" not in node.attrs
            if "name" in node.attrs and not unticked:
                sent.setdefault(node.attrs["name"], []).append(node.value.replace("\n", "\r\n"))
        return self._show(self.client.post(form.attrs["action"], data=sent))

    def find(self, words):
        usable = (node for node in self.page.all("button", "a") if "disabled" not in node.attrs)
        return next((node for node in usable if node.attrs.get("aria-label", node.text).startswith(words)), None)

    def press(self, *each):
        for words in each:
            node = self.find(words)
            assert node, f"Nothing is called {words} on: {self.text}"
            self.go(node.attrs["href"]) if node.tag == "a" else self.submit(node.within("form"), node)
        return self

    def download(self, words):
        return self.client.get(self.find(words).attrs["href"]).raise_for_status()

    @property
    def results(self):
        assert self.find("Everything, for programs"), self.text
        return json.loads(self.download("Everything, for programs").content)

    @property
    def analysis_text(self):
        return Tab(self.client, "analysis-file").field("analysis.toml").value

    @property
    def analysis(self):
        return tomllib.loads(self.analysis_text)

    @property
    def totals(self):
        audit = Tab(self.client, "audit")
        pairs = zip(audit.page.all("dt"), audit.page.all("dd"), strict=True)
        return {name.text: float(number.text.replace(",", "")) for name, number in pairs}


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}
