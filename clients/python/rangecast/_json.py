"""JSON in both directions, without losing digits."""

import datetime
import decimal
import json
import os
import re
from collections.abc import Mapping
from typing import Any

from ._errors import Error

# The json module cannot write a Decimal. It writes a string with this mark in front, whose quotes are then removed.
_NUMBER_MARK = os.urandom(16).hex()
_MARKED_NUMBER = re.compile(f'"{_NUMBER_MARK}([^"]*)"')
_KEY = re.compile(r'\s*[{,]\s*("(?:[^"\\]|\\.)*")\s*:\s*')


def _plain(value: Any) -> object:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, decimal.Decimal):
        if not value.is_finite():
            raise ValueError(f"{value} has no form in JSON")
        # With a point or an exponent the broker would match such an integer by its nearest double.
        if 2**53 < value.copy_abs() < 2**64 and value == value.to_integral_value():
            return int(value)
        return _NUMBER_MARK + str(value)
    if isinstance(value, Mapping):
        return dict(value)
    for conversion in ("__geo_interface__", "tolist"):  # Shapely's and NumPy's.
        if (converted := getattr(value, conversion, None)) is not None:
            return converted() if callable(converted) else converted
    raise TypeError(f"a {type(value).__name__} has no form in JSON")


def _utf8(text: str) -> bytes:
    """A lone surrogate has no UTF-8, and becomes its JSON escape."""
    return text.encode(errors="backslashreplace")


def encode(value: object, name: str) -> bytes:
    """`name` is the field of any Error."""
    try:
        text = json.dumps(value, default=_plain, allow_nan=False, ensure_ascii=False, separators=(",", ":"))
    except (TypeError, ValueError, OverflowError) as error:
        raise Error("invalid", name, f"{name}: {error}") from None
    return _utf8(_MARKED_NUMBER.sub(r"\1", text) if _NUMBER_MARK in text else text)


def _refuse_constant(word: str) -> None:
    raise ValueError(f"{word} is not a JSON number")


# Finds where a value ends, and converts none of its numbers.
_SKIMMER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=_refuse_constant)


def encode_text(text: str, name: str) -> bytes:
    """Raises Error unless the text is one JSON value, so that it cannot run on into the request around it."""
    try:
        _SKIMMER.decode(text)
    except ValueError as error:
        raise Error("invalid", name, f"{name}: not valid JSON: {error}") from None
    return _utf8(text)


def _integer(digits: str) -> int | decimal.Decimal:
    try:
        return int(digits)
    except ValueError:  # It is longer than sys.get_int_max_str_digits().
        return decimal.Decimal(digits)


def _decimal(digits: str) -> decimal.Decimal:
    try:
        return decimal.Decimal(digits)
    except decimal.InvalidOperation:  # The exponent is past even a Decimal's range.
        return decimal.Decimal.from_float(float(digits))


def decode(text: str, decimals: bool) -> Any:
    """With `decimals`, a number with a point or an exponent is a Decimal instead of a float."""
    parse_float = _decimal if decimals else None
    try:
        return json.loads(text, parse_float=parse_float)
    except ValueError:
        return json.loads(text, parse_float=parse_float, parse_int=_integer)


def member_text(text: str, name: str) -> str:
    """The JSON of the member `name` of the object in `text`, as it is written there."""
    end = 0
    while key := _KEY.match(text, end):
        _, end = _SKIMMER.raw_decode(text, key.end())
        if json.loads(key[1]) == name:
            return text[key.end():end]
    raise KeyError(name)
