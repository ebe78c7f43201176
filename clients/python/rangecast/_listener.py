import math
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, Self

from ._connection import Connection, pass_warnings_on
from ._errors import BrokerWarning, Error
from ._json import encode, member_text

_PASSING_FAULTS = ("unreachable", "timeout", "busy")
_PAUSE_S = 0.2
_MOST_UNACKNOWLEDGED = 100


@dataclass(frozen=True)
class Notification:
    subscriber: str
    seq: int
    set: str
    subscriptions: list[str]
    event: dict[str, Any]
    json: str = field(default="", repr=False, compare=False)  # The whole message, as the broker sent it.

    @property
    def event_json(self) -> str:
        """The event as it was published, less white space. The floats in `event` may be rounded; this is exact."""
        return member_text(self.json, "event") if self.json else encode(self.event, "event").decode()


@dataclass(frozen=True)
class Gap:
    """Retention has removed notifications up to `seq` that were never acknowledged."""

    subscriber: str
    seq: int


def _warn_of(gap: Gap) -> None:
    warnings.warn(f"retention removed notifications of {gap.subscriber} up to seq {gap.seq}", BrokerWarning)


class Listener(Iterator[Notification]):
    """One subscriber's notifications, in order, through lost connections and restarts. Client.listen() makes one.

    A notification counts as handled when the next is asked for, or when a `with` block ends without an exception.
    """

    def __init__(self, connection: Connection, subscriber: str, after: int | None, window: int | None,
                 timeout: float | None, auto_ack: bool, on_gap: Callable[[Gap], None] | None) -> None:
        self._connection = connection
        self._subscriber = subscriber
        self._window = window
        self._timeout = math.inf if timeout is None else timeout
        self._auto_ack = auto_ack
        self._on_gap = on_gap or _warn_of
        self._returned = 0
        self._handled = self._acknowledged = 0
        self._unacknowledged = 0
        try:
            reply = pass_warnings_on(connection.call("listen", subscriber=subscriber, after=after, window=window))
        except Error:
            connection.close()
            raise
        self._ping_interval: float = reply.get("timeout_s", 30) / 3
        self._next_ping = time.monotonic() + self._ping_interval
        self._is_durable = "durable" in reply
        # A seq must not reach a broker that has restarted, before it is known whether that has kept its data.
        connection.only_while = connection.disconnections

    def __next__(self) -> Notification:
        if self._connection.is_closed:
            raise StopIteration
        if self._auto_ack:
            self._handled = self._returned
        deadline = time.monotonic() + self._timeout
        while True:
            self._keep_in_touch()
            if not self._connection.notifications:
                self._connection.receive(min(deadline, time.monotonic() + _PAUSE_S))
            if not self._connection.notifications:
                if time.monotonic() >= deadline:
                    raise StopIteration
                continue
            message, text = self._connection.notifications.popleft()
            if message["seq"] <= self._returned:
                continue  # It was sent again after a lost connection.
            if message["op"] == "gap":
                self._on_gap(Gap(self._subscriber, message["seq"]))
                self._returned = message["seq"]
                self._handled = self._returned if self._auto_ack else self._handled
                continue
            self._returned = message["seq"]
            self._unacknowledged += 1
            return Notification(self._subscriber, message["seq"], message["set"], message["subscriptions"],
                                message["event"], text)

    def ack(self, notification: Notification | Gap) -> None:
        """Acknowledges it and all before it. A broker that is away is told later."""
        if notification.seq <= self._returned:
            self._handled = max(self._handled, notification.seq)
        self._keep_in_touch(acknowledges=True)

    def close(self) -> None:
        try:
            for _ in range(2):  # The first may only find that the connection was lost.
                if self._handled > self._acknowledged and not self._connection.is_closed:
                    self._keep_in_touch(acknowledges=True)
        finally:
            self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: object, *_: object) -> None:
        if error_type is None and self._auto_ack:
            self._handled = self._returned
        self.close()

    def _keep_in_touch(self, acknowledges: bool = False) -> None:
        connection = self._connection
        try:
            if connection.disconnections != connection.only_while:
                self._listen_again()
            is_due = acknowledges or self._unacknowledged >= _MOST_UNACKNOWLEDGED or not connection.notifications
            if self._handled > self._acknowledged and is_due:
                connection.call("ack", subscriber=self._subscriber, seq=self._handled)
                self._acknowledged, self._unacknowledged = self._handled, 0
            if time.monotonic() >= self._next_ping:
                self._next_ping = time.monotonic() + self._ping_interval
                if not connection.call("ping")["listening"] and connection.disconnections == connection.only_while:
                    raise Error("displaced", "", f"another listener has taken {self._subscriber} over, or it is gone")
        except Error as error:
            if error.code not in _PASSING_FAULTS and connection.disconnections == connection.only_while:
                raise
            if error.code in ("forbidden", "unauthenticated"):
                raise
            time.sleep(_PAUSE_S)

    def _listen_again(self) -> None:
        self._connection.notifications.clear()
        earlier, self._connection.only_while = self._connection.only_while, None
        try:
            reply = self._connection.call("listen", subscriber=self._subscriber, window=self._window,
                                          after=self._handled if self._is_durable else None)
        finally:
            self._connection.only_while = earlier
        self._connection.only_while = self._connection.disconnections
        self._is_durable = "durable" in reply
        if not self._is_durable or "warnings" in reply:
            self._returned = self._handled = 0  # The broker may have started anew, and then its seqs have too.
        self._acknowledged = self._handled
