import math
import os
import time
import tomllib
import warnings
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import zmq
from zmq.utils.monitor import recv_monitor_message

from ._errors import BrokerWarning, Error
from ._json import decode, encode

Message = dict[str, Any]

_REFUSALS = (zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_HANDSHAKE_FAILED_PROTOCOL
             | zmq.EVENT_HANDSHAKE_FAILED_NO_DETAIL)


@dataclass(frozen=True)
class Keys:
    """For a broker with a key: its public key and, if it has credentials, this client's two."""

    broker_key: str
    public_key: str = ""
    secret_key: str = field(default="", repr=False)

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], broker_key: str) -> "Keys":
        """Reads a file from `rangecast keygen`."""
        with open(path, "rb") as file:
            try:
                secrets = tomllib.load(file)
                return cls(broker_key, secrets["public_key"], secrets["secret_key"])
            except (KeyError, ValueError):
                raise Error("invalid", "keys", f"{path} is not a file from rangecast keygen") from None


class Connection:
    """One DEALER socket. It pairs replies with requests, and keeps the notifications that arrive between them."""

    def __init__(self, endpoint: str, keys: Keys | None, connect_timeout: float, reply_timeout: float,
                 decimals: bool) -> None:
        self.notifications: deque[tuple[Message, str]] = deque()  # Each with its JSON.
        self.disconnections = 0
        self.only_while: int | None = None  # Nothing is sent unless there have been this many disconnections.
        self._endpoint = endpoint
        self._connect_timeout = connect_timeout
        self._reply_timeout = reply_timeout
        self._decimals = decimals
        self._last_ref = 0
        self._is_connected = False
        self._was_refused = False

        self._socket = zmq.Context.instance().socket(zmq.DEALER)
        self._socket.setsockopt(zmq.LINGER, 0)
        self._socket.setsockopt(zmq.IMMEDIATE, 1)  # A request that was reported as not sent must not go out later.
        self._socket.setsockopt(zmq.TCP_KEEPALIVE, 1)
        self._socket.setsockopt(zmq.IPV6, int("[" in endpoint))
        self._monitor = self._socket.get_monitor_socket(
            zmq.EVENT_HANDSHAKE_SUCCEEDED | zmq.EVENT_DISCONNECTED | _REFUSALS, f"inproc://{os.urandom(12).hex()}")
        self._poller = zmq.Poller()
        self._poller.register(self._monitor, zmq.POLLIN)
        fault = ("keys", "a key is 40 characters of Z85, as rangecast keygen makes them")
        try:
            if keys is not None:
                pair = (keys.public_key.encode(), keys.secret_key.encode()) if keys.secret_key else zmq.curve_keypair()
                self._socket.setsockopt(zmq.CURVE_SERVERKEY, keys.broker_key.encode())
                self._socket.setsockopt(zmq.CURVE_PUBLICKEY, pair[0])
                self._socket.setsockopt(zmq.CURVE_SECRETKEY, pair[1])
            fault = ("endpoint", f"cannot connect to {endpoint!r}; an endpoint looks like tcp://127.0.0.1:7741")
            self._socket.connect(endpoint)
        except zmq.ZMQError:
            self.close()
            raise Error("invalid", *fault) from None

    @property
    def is_closed(self) -> bool:
        return bool(self._socket.closed)

    def close(self) -> None:
        if not self.is_closed:
            self._socket.disable_monitor()
            self._monitor.close(0)
            self._socket.close()

    def call(self, op: str, **members: object) -> Message:
        """Leaves out members that are None. One that is bytes is JSON already."""
        if self.is_closed:
            raise Error("invalid", "", "the client is closed")
        self._last_ref += 1
        self._send(b"{%s}" % b",".join(
            b'"%s":%s' % (name.encode(), value if isinstance(value, bytes) else encode(value, name))
            for name, value in {"op": op, "ref": self._last_ref, **members}.items() if value is not None))
        disconnections = self.disconnections
        deadline = time.monotonic() + self._reply_timeout
        while time.monotonic() < deadline:
            reply = self.receive(deadline)
            # Other refs answer requests that timed out. A request that the broker could not read has none.
            if reply is not None and reply["ref"] in (self._last_ref, None):
                if not reply["ok"]:
                    raise Error(reply["error"]["code"], reply["error"]["field"], reply["error"]["message"])
                return reply
            if self.disconnections != disconnections and not self._socket.poll(0):
                raise Error("timeout", "", f"the broker at {self._endpoint} went away before it answered {op}")
        raise Error("timeout", "", f"the broker at {self._endpoint} did not answer {op} in {self._reply_timeout} s")

    def receive(self, deadline: float) -> Message | None:
        """Keeps a notification, or returns a reply. It also returns when the connection comes or goes."""
        if not self._wait_for(zmq.POLLIN, deadline):
            return None
        text = self._socket.recv().decode()
        message: Message = decode(text, self._decimals)
        if "op" not in message:
            return message
        self.notifications.append((message, text))
        return None

    def _send(self, request: bytes) -> None:
        deadline = time.monotonic() + self._connect_timeout
        self._take_events()
        while not (self._wait_for(zmq.POLLOUT if self._is_connected else 0, deadline) and self._try_to_send(request)):
            if time.monotonic() < deadline:
                continue
            if self._was_refused:
                raise Error("unauthenticated", "", f"the broker at {self._endpoint} did not let this client in")
            raise Error("unreachable", "", f"cannot reach a broker at {self._endpoint}; is rangecastd running there?")

    def _try_to_send(self, request: bytes) -> bool:
        if self.only_while not in (None, self.disconnections):
            raise Error("unreachable", "", f"the connection to {self._endpoint} was lost")
        try:
            self._socket.send(request, zmq.DONTWAIT)
        except zmq.Again:
            return False
        return True

    def _wait_for(self, event: int, deadline: float) -> bool:
        self._poller.register(self._socket, event)
        ready = dict(self._poller.poll(math.ceil(1000 * max(deadline - time.monotonic(), 0))))
        if self._socket in ready:
            return True
        self._take_events()
        return False

    def _take_events(self) -> None:
        while self._monitor.poll(0):
            event = recv_monitor_message(self._monitor)["event"]
            if event != zmq.EVENT_DISCONNECTED:
                self._was_refused = bool(event & _REFUSALS)
            if self._is_connected and event != zmq.EVENT_HANDSHAKE_SUCCEEDED:
                self.disconnections += 1
            self._is_connected = event == zmq.EVENT_HANDSHAKE_SUCCEEDED


def pass_warnings_on(reply: Message) -> Message:
    for warning in reply.get("warnings", []):
        warnings.warn(warning, BrokerWarning, stacklevel=4)
    return reply
