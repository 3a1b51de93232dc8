"""Decodes the bytes of a request, from HTTP or a file, into data, and explains what is wrong with broken JSON."""

import codecs
import json
import math
import re

from solver.errors import RequestError
from solver.request.spellings import HALF_SURROGATE, SURROGATE, shown
from solver.request.validation import WHOLE_REQUEST, refusal

# The closing quote is optional so that a cut-off text is passed over once, not once for each quote in it.
_TEXT_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[][{}]', re.DOTALL)
# What the JSON reader leaves unread when the text ends between tokens, or inside a number, a word or an escape.
_UNFINISHED = re.compile(r"|[-.]|[eE][+-]?|t|tr|tru|f|fa|fal|fals|n|nu|nul|\\?u[0-9a-fA-F]{0,4}")
# A word in another script, two of Shift JIS's kana, or an accent or a dash in UTF-8.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}|[\x82\x83].[\x82\x83]|[\xc2\xc3][\x80-\xbf]|\xe2\x80")
_MAX_DIGITS = 300  # A longer integer is read as infinite, since a float cannot hold much more.


def read_json(body: bytes, charset: str | None = None, max_depth: int = 16) -> object:
    """Decode JSON as people save it, or raise `RequestError` with the cause. `charset` is the one declared, if any."""
    # A lone CR ends a line too, and the JSON reader counts only LF.
    text = re.sub("\r\n?", "\n", _decode(body, charset)).lstrip("\ufeff").rstrip("\0\x1a")
    if not text.strip():
        raise refusal(WHOLE_REQUEST, "The request is empty. Send a JSON object.")
    _check_depth(text, max_depth)
    try:
        # Not strict, so that a tab or the two lines of a TLE may be pasted between quotes.
        data = json.loads(text, object_pairs_hook=_Pairs, parse_int=_integer, strict=False)
    except json.JSONDecodeError as error:
        raise _syntax_error(text, error) from None
    return _checked(data, "")


def _decode(body: bytes, charset: str | None) -> str:
    # A byte-order mark, or the zero bytes of UTF-16 and UTF-32, say more than a header that a client sets by habit.
    detected = json.detect_encoding(body)
    encodings: list[str] = [detected]
    declared = "utf-8"
    if detected == "utf-8":
        declared = _declared_encoding(charset) if charset else declared
        # Western text is all but never valid UTF-8 by chance, so UTF-8 goes first whatever the label.
        western = declared.startswith("utf") or declared in ("ascii", "iso8859-1", "cp1252")
        encodings = ["utf-8", "cp1252"] if western else [declared]
    for encoding in encodings:
        if encoding == "cp1252" and declared.startswith(("utf", "ascii")):
            _check_western(body)
        try:
            return body.decode(encoding)
        except UnicodeError:
            continue
    raise refusal(WHOLE_REQUEST, f"The request is not text in {' or '.join(encodings)}. Save it as UTF-8.")


def _check_western(body: bytes) -> None:
    """Refuse text that looks like another code page, since nearly any bytes would decode as Windows-1252."""
    if found := _NOT_WESTERN.search(body):
        line = body.count(b"\n", 0, found.start()) + 1
        cause = f"Line {line} is in an encoding that is neither UTF-8 nor Windows-1252, or mixes the two."
        raise refusal(WHOLE_REQUEST, f"{cause} Save the request as UTF-8.")


def _declared_encoding(charset: str) -> str:
    try:
        name = codecs.lookup(charset.strip("\"' ")).name
    except (LookupError, ValueError):
        name = ""
    # Python also lists codecs that are no character set, some of them very slow.
    if not re.match(r"utf-(8|16|32)|ascii|iso8859|cp\d|mac-|koi8|shift_jis|euc_|gb|big5", name):
        raise refusal(WHOLE_REQUEST, f"The charset {shown(charset)} is not known. Send UTF-8.")
    return name


def _check_depth(text: str, max_depth: int) -> None:
    depth = 0
    for token in _TEXT_OR_BRACKET.finditer(text):
        depth += (token[0] in ("[", "{")) - (token[0] in ("]", "}"))
        if depth > max_depth:
            cause = f"The JSON is nested more than {max_depth} deep at {_line_and_column(text, token.start())}"
            raise refusal(WHOLE_REQUEST, f"{cause}. A request needs three levels.")


class _Pairs(tuple[tuple[str, object], ...]):
    """The keys and values of a JSON object as typed, so that a key given twice can be named with its path."""


def _integer(digits: str) -> float:
    return int(digits) if len(digits) <= _MAX_DIGITS else math.inf


def _checked(value: object, path: str) -> object:
    if isinstance(value, _Pairs):
        fields: dict[str, object] = {}
        for key, item in value:
            field = f"{path}.{shown(key)[1:-1]}".lstrip(".")
            if key in fields:
                raise refusal(field, "This key is given twice. Keep one.")
            _checked(key, field)
            fields[key] = _checked(item, field)
        return fields
    if isinstance(value, list):
        return [_checked(item, f"{path}.{index}".lstrip(".")) for index, item in enumerate(value)]
    if isinstance(value, float) and not math.isfinite(value):
        cause = "NaN is not a number" if math.isnan(value) else "The number is infinite or too large to hold"
        raise refusal(path or WHOLE_REQUEST, f"{cause}. Give a finite number, or leave the field out.")
    if isinstance(value, str) and SURROGATE.search(value):
        raise refusal(path or WHOLE_REQUEST, HALF_SURROGATE)
    return value


def _syntax_error(text: str, error: json.JSONDecodeError) -> RequestError:
    before, after = text[: error.pos].rstrip(), text[error.pos :].strip()
    if error.msg.startswith("Unterminated") or (error.msg != "Extra data" and _UNFINISHED.fullmatch(after)):
        cause = "it is cut off, or a quote or bracket is never closed. Send all of it"
    elif re.fullmatch(r"\d,\d", text[max(0, error.pos - 2) : error.pos + 1]):
        cause = "a number has a decimal comma or a thousands separator. Write it like 1234.5"
    elif (before.endswith(",") and after[0] in "]}") or "trailing comma" in error.msg:
        cause = "a comma stands before a closing bracket. Remove it"
    elif after[0] in "'\u2018\u2019\u201c\u201d\u201e":
        cause = 'single or curly quotes are not JSON. Use straight double quotes (")'
    elif after.startswith(("//", "/*", "#")):
        cause = "JSON has no comments. Remove this one"
    elif after.startswith("```"):
        cause = "a Markdown code fence was copied with it. Remove the lines of backticks"
    elif error.msg.startswith("Invalid \\"):
        cause = "a backslash in a text starts no escape. Write it twice"
    elif error.msg == "Extra data":
        cause = "more follows the end of the first value. Send one JSON object"
    else:
        cause = f"{error.msg[0].lower()}{error.msg[1:]}, but found {shown(after.splitlines()[0])}"
    return refusal(WHOLE_REQUEST, f"The JSON is broken at {_line_and_column(text, error.pos)}: {cause}.")


def _line_and_column(text: str, index: int) -> str:
    line, column = text.count("\n", 0, index) + 1, index - text.rfind("\n", 0, index)
    return f"line {line}, column {column}"
