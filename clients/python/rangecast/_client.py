import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Self

from ._connection import Connection, Keys, Message, pass_warnings_on
from ._errors import Error
from ._json import encode, encode_text
from ._listener import Gap, Listener

Record = Mapping[str, Any]
Filter = str | Record
Records = Record | str | Iterable[Record | str]

_MOST_BATCH_BYTES = 4 << 20


def _batches(records: Records, name: str, size: int) -> Iterator[tuple[int, bytes]]:
    """Each as a JSON array, after the number of records before it."""
    batch: list[bytes] = []
    first = held_bytes = 0
    for number, record in enumerate([records] if isinstance(records, (Mapping, str)) else records):
        field = f"{name}[{number}]"
        batch.append(encode_text(record, field) if isinstance(record, str) else encode(record, field))
        held_bytes += len(batch[-1])
        if len(batch) >= size or held_bytes >= _MOST_BATCH_BYTES:
            yield first, b"[%s]" % b",".join(batch)
            batch, first, held_bytes = [], number + 1, 0
    if batch:
        yield first, b"[%s]" % b",".join(batch)


class Client:
    """Each call waits for its reply, and raises Error if it fails. One thread uses a Client at a time.

    Subscriptions and events are mappings, one or an iterable of them. They may hold dates, times, decimals, NumPy's
    values and Shapely's shapes. A str in place of a mapping is JSON, and is sent as it is written. They are sent
    `batch_size` at a time, and each batch is applied whole or not at all.
    """

    def __init__(self, endpoint: str | None = None, *, keys: Keys | None = None, connect_timeout: float = 3,
                 reply_timeout: float = 60, decimals: bool = False) -> None:
        """The endpoint defaults to $RANGECAST_BROKER, or tcp://127.0.0.1:7741. Times are in seconds.

        With `decimals`, each number from the broker that has a point or an exponent is a Decimal instead of a float.
        """
        address = endpoint or os.environ.get("RANGECAST_BROKER") or "tcp://127.0.0.1:7741"
        self._connect: Callable[[], Connection] = lambda: Connection(
            address, keys, connect_timeout, reply_timeout, decimals)
        self._connection = self._connect()

    def close(self) -> None:
        self._connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def subscribe(self, set: str, subscriptions: Records, *, batch_size: int = 1000) -> list[str]:
        """Adds or replaces them, and returns their ids."""
        return self._send_all("subscribe", set, "subscriptions", subscriptions, batch_size, "ids")

    def unsubscribe(self, set: str, ids: str | int | Iterable[str | int]) -> int:
        """Returns how many there were."""
        every = [ids] if isinstance(ids, (str, int)) else list(ids)
        return int(self._call("unsubscribe", set=set, ids=every)["removed"])

    def get(self, set: str, id: str) -> dict[str, Any] | None:
        try:
            return dict(self._call("get", set=set, id=id)["subscription"])
        except Error as error:
            if error.code == "not_found":
                return None
            raise

    def subscriptions(self, set: str, *, subscriber: str | None = None) -> Iterator[dict[str, Any]]:
        """Oldest first."""
        return self._pages("list", "subscriptions", set=set, subscriber=subscriber)

    def publish(self, set: str, events: Records, *, batch_size: int = 1000) -> list[int]:
        """Returns how many subscriptions each event matched."""
        return self._send_all("publish", set, "events", events, batch_size, "matched")

    def match(self, set: str, events: Records, *, batch_size: int = 1000) -> list[list[str]]:
        """Returns the ids that each event matches, and notifies nobody."""
        return self._send_all("match", set, "events", events, batch_size, "matches")

    def explain(self, set: str, id: str, event: Record) -> dict[str, Any]:
        return self._report("explain", set=set, id=id, event=event)

    def query(self, set: str, where: Filter | None = None, *, relation: str | None = None,
              meta: Filter | None = None) -> Iterator[str]:
        """The ids of the subscriptions whose filters stand in `relation` to `where`, and whose meta matches."""
        return self._pages("query", "ids", set=set, where=where, relation=relation, meta=meta)

    def join(self, left: str, right: str, *, plan: str | None = None) -> Iterator[tuple[str, str]]:
        """The ids of each pair that overlaps."""
        return ((one, other) for one, other in self._pages("join", "pairs", left=left, right=right, plan=plan))

    def overlay(self, left: str, right: str) -> Iterator[dict[str, Any]]:
        """What each such pair has in common, as a GeoJSON Feature."""
        return self._pages("join", "features", left=left, right=right, overlay=True)

    def listen(self, subscriber: str = "default", *, after: int | None = None, window: int | None = None,
               timeout: float | None = None, auto_ack: bool = True,
               on_gap: Callable[[Gap], None] | None = None) -> Listener:
        """Opens a connection of its own. Iterating ends once nothing has come for `timeout` seconds.

        Without `auto_ack`, call Listener.ack(). Without `on_gap`, a gap is a BrokerWarning.
        """
        return Listener(self._connect(), subscriber, after, window, timeout, auto_ack, on_gap)

    def subscribers(self) -> Iterator[dict[str, Any]]:
        """Those with a listener or a backlog, with their lag."""
        return self._pages("subscribers", "subscribers")

    def delete_subscriber(self, subscriber: str) -> int:
        """Removes its backlog and its subscriptions, and returns how many of those there were."""
        return int(self._call("delete_subscriber", subscriber=subscriber)["removed"])

    def sets(self) -> dict[str, int]:
        """How many subscriptions each has."""
        return {one["name"]: one["subscriptions"] for one in self._call("sets")["sets"]}

    def stats(self) -> dict[str, Any]:
        return self._report("stats")

    def ping(self) -> None:
        self._call("ping")

    def _call(self, op: str, **members: object) -> Message:
        return pass_warnings_on(self._connection.call(op, **members))

    def _report(self, op: str, **members: object) -> Message:
        return {key: value for key, value in self._call(op, **members).items() if key not in ("ok", "ref")}

    def _send_all(self, op: str, set: str, name: str, records: Records, size: int, key: str) -> list[Any]:
        results: list[Any] = []
        for first, batch in _batches(records, name, size):
            def renumbered(text: str) -> str:
                return re.sub(rf"^{name}\[(\d+)\]", lambda found: f"{name}[{first + int(found[1])}]", text)

            try:
                reply = self._connection.call(op, set=set, **{name: batch})
            except Error as error:
                raise Error(error.code, renumbered(error.field), renumbered(error.message)) from None
            pass_warnings_on({"warnings": map(renumbered, reply.get("warnings", []))})
            results += reply[key]
        return results

    def _pages(self, op: str, key: str, **members: object) -> Iterator[Any]:
        page = self._call(op, **members)
        yield from page[key]
        while page["next"] is not None:
            page = self._call(op, after=page["next"], **members)
            yield from page[key]
