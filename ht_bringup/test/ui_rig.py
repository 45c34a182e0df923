"""``htnav ui`` as a process of its own on this computer, and ways to talk to it."""

import json
import shutil
import subprocess
import sys
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright
from websockets.sync.client import connect

PATIENCE = 120.0  # s; reached only when a test has failed
ROOM = """\
# The lab
workspace: {center: [2, 1.25], size: [4, 2.5], kappa: 0.9999}  # metres
regions: {}
task: "true"
robot: {radius: 0.12, max_speed: 1.0, max_accel: 2.0}
simulation:
  start: [0.6, 1.25, 0]  # by the door
"""


@contextmanager
def serving(folder, *arguments, env=None):
    """The process, with the ``address`` that it printed."""
    command = [sys.executable, "-m", "ht_bringup", "ui", *arguments]
    with subprocess.Popen(command, cwd=folder, env=env, stdout=subprocess.PIPE, text=True) as process:
        try:
            process.address = process.stdout.readline().strip()
            yield process
        finally:
            process.terminate()


class Client:
    """Speaks as the page does."""

    def __init__(self, socket):
        self.socket, self.parts = socket, {}

    def ask(self, request, **arguments):
        self.socket.send(json.dumps({"id": 1, "request": request, "arguments": arguments}))
        return json.loads(self.socket.recv(PATIENCE))

    def until(self, condition):
        for _ in range(int(10 * PATIENCE)):
            self.parts |= self.ask("frame")["result"]
            if "status" in self.parts and condition(self.parts):
                return self.parts
        raise AssertionError(self.parts.get("status"))


@contextmanager
def client_of(address, **options):
    target = address.replace("http:", "ws:").replace("/?", "/socket?")
    with connect(target, open_timeout=PATIENCE, proxy=None, **options) as socket:
        yield Client(socket)


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("google-chrome") or pytest.skip("no chromium on PATH")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
    expect.set_options(timeout=None)


@contextmanager
def page_of(browser, address, width=1400, height=850, **options):
    """It must raise no error, open no dialog, and load nothing but itself."""
    page, surprises = browser.new_page(viewport={"width": width, "height": height}, **options), []
    page.set_default_timeout(1000 * PATIENCE)
    for event in ("pageerror", "dialog"):
        page.on(event, surprises.append)
    page.on("console", lambda line: "WebSocket" in line.text or surprises.append(line.text))
    page.on("request", lambda request: request.url == address or surprises.append(request.url))
    page.goto(address)
    try:
        yield page
    finally:
        page.close()
    assert not surprises
