"""Finds out how a file's bytes stand for text."""

import codecs
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import InputError, InputWarning, quoted
from .file_kinds import refuse_binary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_OTHERS = [f"cp{page}" for page in (1250, 1251, *range(1253, 1258), 874, 932, 949, 950)] + ["gbk"]
# What other code pages look like when read as the Western one.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0]{4}|[³¹£¥¯¼¾][^\W\d]|\ufffd")
_SAMPLE = 2**20

_declared: ContextVar[str | None] = ContextVar("encoding", default=None)


@contextmanager
def declaring(encoding: str | None) -> Iterator[None]:
    """Meanwhile, files that are not Unicode have this encoding."""
    token = _declared.set(encoding)
    try:
        yield
    finally:
        _declared.reset(token)


def known_encoding(name: str) -> str:
    """The name, if it is that of a code page. Otherwise a ValueError says what to give."""
    try:
        if b"a,1\n".decode(name) == "a,1\n" and name not in ("idna", "punycode"):
            return name
    except (LookupError, ValueError):
        pass
    raise ValueError(f'{quoted(name)} is no code page. Give one such as "cp1250".')


def unicode_encoding(start: bytes, where: object) -> str:
    """The encoding that a file's first bytes show. UTF-8 may still prove wrong."""
    refuse_binary(start, where)
    for mark, name in _MARKS:
        if start.startswith(mark):
            return name
    if b"\0" not in start:
        return "utf-8"
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > 10 * min(even, odd) and 10 * max(even, odd) > len(start):
        return "utf-16-be" if even > odd else "utf-16-le"
    raise not_text(where)


def code_page(data: bytes, where: object) -> str:
    """The encoding of text that is not Unicode: the declared one, or else the Western one.

    A guess only goes into the warning. From a few names it is often wrong, and it could differ
    between two tables that share their ids.
    """
    own = re.search(rb"(?m)^encoding *= *[\"']([\w-]+)", data[:_SAMPLE])  # an instance file's
    if declared := _declared.get() or (own[1].decode() if own else None):
        try:
            return known_encoding(declared)
        except ValueError as error:
            raise InputError(f"{where}: encoding: {error}") from None
    start = re.search(rb"[\x80-\xff]", data)
    nearby = data[max(0, start.start() - 100) if start else 0 :][:_SAMPLE]
    words = [word for word in re.split(rb'[\s,;"-]', nearby) if not word.isascii()] or [b""]
    sample, page = b" ".join(list(dict.fromkeys(words))[:500]), "cp1250"
    if _NOT_WESTERN.search(sample.decode(_WESTERN, "replace")):
        from charset_normalizer import from_bytes

        likeliest = from_bytes(sample, cp_isolation=_OTHERS).best()
        page = page if likeliest is None else likeliest.encoding
    shown, other = (words[0].decode(each, "replace") for each in (_WESTERN, page))
    example = f", which gives {quoted(other)}" if other != shown else ""
    warnings.warn(
        f"{where} was read as Windows-1252 text. If {quoted(shown)} looks wrong, save it as UTF-8, "
        f'or start the instance file with its code page, such as encoding = "{page}"{example}.',
        InputWarning,
        stacklevel=1,
    )
    return _WESTERN


def decode(data: bytes, where: object) -> str:
    encoding = unicode_encoding(data[:_SAMPLE], where)
    try:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            if encoding != "utf-8":
                raise
            text = data.decode(code_page(data, where))
    except UnicodeError:
        raise not_text(where) from None
    if "\0" in text:
        raise not_text(where)
    return text


def not_text(where: object) -> InputError:
    return InputError(
        f"{where}: this is not text in a known encoding. Save it as UTF-8, or start the instance "
        'file with its code page, such as encoding = "cp1250".'
    )
