"""A client for a Rangecast broker.

    with rangecast.Client() as client:
        client.subscribe("flats", {"id": "flat-17", "subscriber": "app-eu", "where": "price <= 700"})
        for notification in client.listen("app-eu"):
            print(notification.event)
"""

from ._client import Client
from ._connection import Keys
from ._errors import BrokerWarning, Error
from ._listener import Gap, Listener, Notification

__all__ = ["BrokerWarning", "Client", "Error", "Gap", "Keys", "Listener", "Notification"]
