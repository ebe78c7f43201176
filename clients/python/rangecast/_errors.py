class Error(Exception):
    """A request that failed. `field` is a path such as `subscriptions[2].where`, or empty.

    `code` is the broker's, or one of the client's own:

    invalid          an argument cannot be sent; nothing was
    unreachable      there is no connection; nothing was sent
    unauthenticated  the broker did not let the client in; nothing was sent
    timeout          no reply came, or the broker went away first; the request may have taken effect
    displaced        another listener has taken the subscriber over, or it was deleted
    """

    def __init__(self, code: str, field: str, message: str) -> None:
        super().__init__(code, field, message)
        self.code = code
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return self.message


class BrokerWarning(UserWarning):
    """What the broker has to say about a request that it carried out."""
