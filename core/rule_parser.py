"""Reads the text of a rule. Nothing in it is ever run as code.

rule    = sum ("<=" | ">=" | "==") sum
sum     = product (("+" | "-") product)*
product = factor ("*" factor)*
factor  = ("+" | "-") factor | number | name "(" [id ("," id)*] ")" | "(" sum ")"
        | ("sum" | "max" | "min") "(" name ")"
"""

import json
import re
from typing import NamedTuple, NoReturn, cast

from .errors import InputError, quoted
from .terms import AGGREGATES, Comparison, Expression, Term

LONGEST = 20_000
DEEPEST = 32
_LARGEST = 1e15

_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
      | (?P<name>[^\W0-9]\w*)
      | (?P<text>"(?:[^"\\]|\\.)*"|'[^']*')
      | (?P<sign>[<>=!]+|\*\*|\S)""",
    re.VERBOSE,
)

_STRICT = "Did you mean {0}=? For a count, move the number by one."
_CURLY = "Use straight quotes."
_SEPARATE = "Write each condition as a rule of its own."
_ADVICE = {
    "<": _STRICT.format("<"),
    ">": _STRICT.format(">"),
    "=": "Did you mean ==?",
    "===": "Did you mean ==?",
    "=<": "Did you mean <=?",
    "=>": "Did you mean >=?",
    "\N{LESS-THAN OR EQUAL TO}": "Did you mean <=?",
    "\N{GREATER-THAN OR EQUAL TO}": "Did you mean >=?",
    "\N{MINUS SIGN}": "Did you mean -?",
    "\N{MULTIPLICATION SIGN}": "Did you mean *?",
    "!=": "Use one of <=, >= and ==.",
    "/": "Multiply by a number instead, such as 0.5 *.",
    ":": "Write a time as a plain number. A tour counts seconds from its departure.",
    "%": "Write a number without its unit, such as 85 for a term that is a percentage.",
    "**": "A rule is linear. Did you mean *?",
    ",": "Write numbers with a decimal point, and without separators.",
    '"': "Close the quote.",
    "'": "Close the quote.",
    "\N{LEFT DOUBLE QUOTATION MARK}": _CURLY,
    "\N{LEFT SINGLE QUOTATION MARK}": _CURLY,
    "and": _SEPARATE,
    "or": "A rule has one comparison. For either of two terms, ask that their sum be >= 1.",
}


class _Token(NamedTuple):
    kind: str
    text: str
    place: int


def fault_at(text: str, place: int, cause: str) -> InputError:
    """An error that shows the rule with a mark under the place."""
    start = max(0, place - 40)
    lead = "..." if start > 0 else ""
    trail = "..." if len(text) > place + 30 else ""
    shown = lead + re.sub(r"\s", " ", text[start : place + 30]) + trail
    mark = " " * (len(lead) + place - start) + "^"
    return InputError(f"column {place + 1}: {cause}\n    {shown}\n    {mark}")


def parse(text: str) -> tuple[Expression, Comparison]:
    """The left side less the right side, and how that compares with zero."""
    return _Parser(text).rule()


def parse_expression(text: str) -> Expression:
    """Read a sum that is compared with nothing."""
    return _Parser(text).expression()


class _Parser:
    def __init__(self, text: str) -> None:
        if len(text) > LONGEST:
            raise InputError(
                f"it has {len(text):,} characters, and the limit is {LONGEST:,}. "
                "Shorten or split it."
            )
        self.text = text
        self.tokens = [_Token(str(m.lastgroup), m[0], m.start()) for m in _TOKEN.finditer(text)]
        self.tokens.append(_Token("end", "", len(text)))
        self.position = 0

    @property
    def next(self) -> _Token:
        return self.tokens[self.position]

    def take(self) -> _Token:
        self.position += 1
        return self.tokens[self.position - 1]

    def accept(self, *signs: str) -> str | None:
        return self.take().text if self.next.text in signs else None

    def fail(self, expected: str, advice: str = "") -> NoReturn:
        found = "the end of the rule" if self.next.kind == "end" else self.next.text[:40]
        advice = _ADVICE.get(self.next.text, advice)
        cause = f"expected {expected}, but found {found}. {advice}".rstrip()
        raise fault_at(self.text, self.next.place, cause)

    def rule(self) -> tuple[Expression, Comparison]:
        left = self.sum(0)
        comparison = self.accept("<=", ">=", "==")
        if comparison is None:
            self.fail("+, -, *, <=, >= or ==")
        difference = left - self.sum(0)
        if self.next.kind != "end":
            chained = self.next.text in ("<=", ">=", "==")
            self.fail("+, -, * or the end", _SEPARATE if chained else "")
        return self.usable(difference), cast(Comparison, comparison)

    def expression(self) -> Expression:
        total = self.sum(0)
        if self.next.kind != "end":
            compares = self.next.text in ("<=", ">=", "==")
            self.fail("+, -, * or the end", "An objective has no comparison." if compares else "")
        return self.usable(total)

    def usable(self, total: Expression) -> Expression:
        if not total.weights:
            raise fault_at(self.text, 0, "it has no term, so it says nothing of a solution.")
        if not all(abs(figure) <= _LARGEST for figure in (total.constant, *total.weights.values())):
            raise fault_at(self.text, 0, f"its numbers pass {_LARGEST:g}. Use a larger unit.")
        return total

    def sum(self, depth: int) -> Expression:
        parts = [self.product(depth)]
        while sign := self.accept("+", "-"):
            parts.append(self.product(depth) * (1 if sign == "+" else -1))
        return Expression.total(parts)

    def product(self, depth: int) -> Expression:
        result = self.factor(depth)
        while self.accept("*"):
            place = self.next.place
            factor = self.factor(depth)
            try:
                result *= factor
            except InputError as error:
                raise fault_at(self.text, place, str(error)) from None
        return result

    def factor(self, depth: int) -> Expression:
        if depth > DEEPEST:
            cause = f"it is nested more than {DEEPEST} deep. Multiply out the brackets."
            raise fault_at(self.text, self.next.place, cause)
        if sign := self.accept("+", "-"):
            return self.factor(depth + 1) * (1 if sign == "+" else -1)
        if self.accept("("):
            inner = self.sum(depth + 1)
            if not self.accept(")"):
                self.fail("a closing bracket")
            return inner
        if self.next.kind == "number":
            return Expression({}, float(self.take().text))
        if self.next.kind != "name":
            self.fail("a term or a number")
        return Expression({self.term(): 1.0})

    def term(self) -> Term:
        name = self.take()
        if not self.accept("("):
            word = name.text[:40]
            advice = f"Did you mean {word}()?"
            if self.next.text == "." and self.tokens[self.position + 1].text in AGGREGATES:
                advice = f"In text, write {self.tokens[self.position + 1].text}({word})."
            self.fail(f"( after {word}", advice)
        if name.text in AGGREGATES and self.next.kind == "name":
            over = self.take()
            if not self.accept(")"):
                self.fail("a closing bracket", f"{name.text} takes the bare name of a Python term.")
            return Term(name.text, (), (name.place, over.place), over.text)
        ids: list[str] = []
        places = [name.place]
        while not self.accept(")"):
            if ids and not self.accept(","):
                self.fail("a comma or a closing bracket", "Put each id in quotes.")
            places.append(self.next.place)
            ids.append(self.id())
        return Term(name.text, tuple(ids), tuple(places))

    def id(self) -> str:
        if self.next.kind not in ("text", "number"):
            advice = f"Did you mean {quoted(self.next.text)}?" if self.next.kind == "name" else ""
            self.fail("an id in quotes", advice)
        token = self.take()
        if token.kind == "number":
            return token.text
        if token.text[0] == "'":
            return token.text[1:-1]
        try:
            return str(json.loads(token.text, strict=False))
        except ValueError:
            cause = "this id has a stray backslash. Double it, or use single quotes."
            raise fault_at(self.text, token.place, cause) from None
