"""A real broker for the tests in Python."""

import http.client
import json
import os
import subprocess
import time
from pathlib import Path

import pytest

SOURCE = Path(__file__).parent.parent
BUILD = Path(os.environ.get("RANGECAST_BUILD_DIR", SOURCE / "build"))
PATIENCE_S = 60


def eventually(probe):
    """What `probe` returns, once that is true."""
    deadline = time.monotonic() + PATIENCE_S
    while not (result := probe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)
    return result


def run(*command, **options):
    finished = subprocess.run(command, capture_output=True, text=True, timeout=800, **options)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


def request(address, method, path, body=None, token=None):
    connection = http.client.HTTPConnection(address, timeout=PATIENCE_S)
    try:
        connection.request(method, path, body, {"Authorization": f"Bearer {token}"} if token else {})
        reply = connection.getresponse()
        return reply.status, reply.read().decode()
    finally:
        connection.close()


class Broker:
    def __init__(self, folder, settings, programs=BUILD / "bin"):
        self.programs = programs
        self.data = folder / "data"
        self.config = folder / "rangecast.toml"
        self.config.write_text(settings)
        self.address = "127.0.0.1:0"
        self.endpoint = "tcp://127.0.0.1:*"
        self.token = None
        self.log = []

    def spawn(self):
        self.process = subprocess.Popen(
            [self.programs / "rangecastd", "--config", self.config, "--data", self.data, "--http", self.address,
             "--zmq", self.endpoint], stderr=subprocess.PIPE, text=True)

    def after_log(self, words):
        for line in self.process.stderr:
            self.log.append(line)
            if words in line:
                return line.split(words)[1].rstrip('"}\n')
        raise AssertionError("".join(self.log))

    def start(self):
        """The second time, on the same ports."""
        self.spawn()
        self.address = self.after_log("HTTP is at http://")
        self.endpoint = self.after_log("is listening on ")
        return self

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def get(self, path):
        return request(self.address, "GET", path, token=self.token)

    def post(self, path, body):
        return json.loads(request(self.address, "POST", path, json.dumps(body), self.token)[1])

    def run(self, *arguments):
        return run(self.programs / "rangecast", *arguments, "--broker", self.endpoint)


@pytest.fixture
def start_broker(tmp_path):
    brokers = []

    def start(settings=""):
        brokers.append(Broker(tmp_path, settings))
        return brokers[-1].start()

    yield start
    for broker in brokers:
        broker.kill()
