"""From the text of equations to syntax trees. The text is parsed, and never evaluated."""

import re
import unicodedata
from collections.abc import Collection
from functools import cache
from typing import Any, NamedTuple

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedToken

from gyrescan.scans.errors import InputError

LONGEST_TEXT = 20_000
LONGEST_NAME = 32
DEEPEST = 32
LIST_JUMPS = "list a jump in model.jumps"

# A power's base and exponent are no powers themselves, since a^b^c has two readings.
_GRAMMAR = r"""
equations: _END* (statement _END+)*
statement: NAME "=" sum
expression: sum _END

?sum: term | sum SIGN term -> binary
?term: factor | term TIMES factor -> binary | term DIFFERENTIAL -> adjacent
?factor: power | SIGN factor -> signed
?power: atom | atom POWER exponent -> binary | atom SUPERSCRIPT -> raised
?exponent: atom | SIGN exponent -> signed
?atom: NUMBER -> number | NAME -> name | DIFFERENTIAL -> differential
     | "(" sum ")" | NAME "(" sum ("," sum)* ")" -> call

_LETTER: /[^\W\d_²³¹⁰⁴-⁹]/
_REST: /[^\W²³¹⁰⁴-⁹]/
DIFFERENTIAL.2: ("dt" /(?!\w)/ | "dW" _REST*)
NAME: _LETTER _REST*
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?/
SIGN: "+" | "-"
POWER.2: "^" | "**"
TIMES: "*" | "/"
SUPERSCRIPT: /[²³⁴-⁹]/
_END: "\n" | ";"
%ignore /[^\S\n]+/
%ignore /#[^\n]*/
"""

_TYPOGRAPHY = str.maketrans("−–×·⋅∗÷", "--****/")
_HINTS = {
    "√": "write a root as sqrt(x)",
    "|": "write a magnitude as abs(x)",
    "'": "write an equation as dx = ... dt",
    **dict.fromkeys("[]{}", "use round brackets"),
    **dict.fromkeys("<>", "use step(x), which is 1 where x is positive and else 0"),
}


class FieldText(NamedTuple):
    """A text, and the field of the specification that holds it."""

    text: str
    field: str

    def error(self, position: int | None, problem: str) -> InputError:
        lines = self.text[:position].split("\n")
        return InputError(f"line {len(lines)}, column {len(lines[-1]) + 1}: {problem}", self.field)


def parse(source: FieldText, rule: str, jumps: Collection[str] = ()) -> Tree[Token]:
    """As ``"equations"``, or as one ``"expression"``. Tokens keep their place in the text.

    ``jumps`` are the names, such as ``dN``, that are differentials too.
    """
    if len(source.text) > LONGEST_TEXT:
        message = f"has {len(source.text):,} characters, over the limit of {LONGEST_TEXT:,}"
        raise InputError(message, source.field)
    parser, last = _parser().parse_interactive(start=rule), None
    try:
        for token in _tokens(source):
            if token in jumps:
                token.type = "DIFFERENTIAL"
            parser.feed_token(token)
            last = token
        tree: Tree[Token] = parser.feed_eof(last)
    except UnexpectedCharacters as error:
        hint = _HINTS.get(error.char, "remove it")
        raise source.error(error.pos_in_stream, f"{error.char!r} has no meaning; {hint}") from None
    except UnexpectedToken as error:
        raise source.error(error.token.start_pos, _unexpected(error, last)) from None
    return tree


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr", lexer="basic", start=["equations", "expression"])


def _tokens(source: FieldText) -> list[Token]:
    """Without the line ends inside brackets or beside an operator, where a line goes on."""
    text = source.text.translate(_TYPOGRAPHY).replace("\r", " ") + "\n"
    tokens: list[Token] = []
    opened: list[Token] = []
    for token in _parser().lex(text):
        if token.type in ("NAME", "DIFFERENTIAL"):
            _check_name(source, token)
        elif token == "(":
            opened.append(token)
            if len(opened) > DEEPEST:
                raise source.error(token.start_pos, f"brackets nest over {DEEPEST} deep")
        elif token == ")":
            if not opened:
                raise source.error(token.start_pos, "this bracket was never opened")
            opened.pop()
        elif token == "/" and [*map(str, tokens[-2:])] in (["^", "1"], ["**", "1"]):
            raise source.error(token.start_pos, "a fraction as a power needs brackets: x^(1/2)")
        elif token == "=" and opened:
            break
        elif token.type in ("SIGN", "TIMES") and tokens and tokens[-1] == "\n":
            tokens.pop()
        if token != "\n" or not (
            opened or (tokens and re.fullmatch(r"[-+*/^=\n]|\*\*", tokens[-1]))
        ):
            tokens.append(token)
    if opened:
        raise source.error(opened[-1].start_pos, "this bracket is never closed")
    if tokens and tokens[-1].type != "_END":
        raise source.error(tokens[-1].start_pos, f"something must follow {str(tokens[-1])!r}")
    return tokens


def _check_name(source: FieldText, name: Token) -> None:
    """Names go into paths, tables and figures, so they hold only letters, digits and ``_``."""
    if len(name) > LONGEST_NAME:
        raise source.error(name.start_pos, f"a name has at most {LONGEST_NAME} characters")
    for offset, character in enumerate(name):
        if not (character.isalpha() or character in "_0123456789₀₁₂₃₄₅₆₇₈₉"):
            kind = unicodedata.name(character, "character").lower()
            raise source.error((name.start_pos or 0) + offset, f"a name cannot hold a {kind}")


def _unexpected(error: Any, last: Token | None) -> str:
    token, before = str(error.token), str(last)
    if error.expected <= {"EQUAL"}:
        if token == "/":
            return f"multiply by dt, as in {before} = ... dt"
        return f"a line is NAME = ..., or dx = ... dt + ... dW; an = must follow {before!r}"
    if "NAME" in error.expected and "NUMBER" not in error.expected:
        start = "a name, or d and a variable other than t, W or a jump"
        return f"a line starts with {start}; not {token!r}"
    if "NUMBER" in error.expected:
        return "a number, a name or a bracket is missing here"
    if error.token.type in ("POWER", "SUPERSCRIPT"):
        return "a power of a power can be read in two ways; write (a^b)^c or a^(b^c)"
    if error.token.type in ("NAME", "NUMBER", "LPAR"):
        noise = f", and for a noise dW; {LIST_JUMPS}" if token[0] == "d" else ""
        return f"an operator is missing; for a product, write {before}*{token}{noise}"
    if token == ",":
        return "a comma only separates a function's arguments; write numbers like 0.5"
    return (
        "there is a second = here; start a new line" if token == "=" else f"{token!r} is misplaced"
    )
