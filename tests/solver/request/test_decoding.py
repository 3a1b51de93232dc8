import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.errors import RequestError
from solver.request.decoding import read_json

DATA = {"name": 'Café € "[{', "limits": {"max_revolutions": 5.5}, "model": {"j2": True}, "list": [1, -2e-3, None]}
TEXT = json.dumps(DATA, indent=2, ensure_ascii=False)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("charset", [None, "UTF-8", "iso-8859-1"])
def test_unicode_is_recognised_whatever_the_label(encoding, mark, charset):
    assert read_json((mark + TEXT.replace("\n", "\r\n")).encode(encoding), charset) == DATA


@pytest.mark.parametrize(("encoding", "charset"), [("cp1252", None), ("cp1252", "latin1"), ("cp1250", "windows-1250")])
def test_code_pages(encoding, charset):
    assert read_json(TEXT.encode(encoding), charset) == DATA


@pytest.mark.parametrize("name", ["Elevação", "«\xa0Été\xa0»", "„Größe“", "Jäähdytys 5° ± 1°"])
def test_western_text_is_not_taken_for_another_code_page(name):
    assert read_json(f'"{name}"'.encode("cp1252")) == name


def test_a_declared_code_page_wins_over_the_western_one():
    assert read_json('"Луна"'.encode("cp1251"), "windows-1251") == "Луна"


@pytest.mark.parametrize(
    ("body", "field", "words"),
    [
        (b" \r\n", "request", "empty"),
        (b'{"a": {"b": 1, "b": 1}}', "a.b", "twice"),
        (b'{"a": [1, NaN]}', "a.1", "NaN"),
        (b'{"a": -Infinity}', "a", "infinite"),
        (b'{"a": 1e999}', "a", "too large"),
        (b'{"a": ' + b"9" * 5000 + b"}", "a", "too large"),
        (b'{"a": "\\ud800"}', "a", "surrogate"),
        (b'{"\\ud800": 1}', "\\ud800", "surrogate"),
        (b"[" * 100_000, "request", "more than 16 deep at line 1, column 17"),
        (b'{\r\n"a": 28,5}', "request", "line 2, column 9: a number has a decimal comma"),
        (b'{\r"a": 1\r"b": 2}', "request", "line 3, column 1"),
        (b'{"a": 1,}', "request", "comma stands before"),
        (b"{'a': 1}", "request", "double quotes"),
        (b'{"a": 1 // one\n}', "request", "comments"),
        (b"```json\n{}\n```", "request", "code fence"),
        (b'{"a": "C:\\data"}', "request", "backslash"),
        ('{\n"a": "Луна"}'.encode("cp1251"), "request", "Line 2 is in an encoding"),
        ('{"a": "月球"}'.encode("gbk"), "request", "Save the request as UTF-8"),
        ('{"a": "ロケット"}'.encode("cp932"), "request", "Save the request as UTF-8"),
        (b'{"a": "\xe9 and \xc3\xa9"}', "request", "mixes"),
        (b"{} {}", "request", "one JSON object"),
        (b'{"a": "\x81"}', "request", "UTF-8"),
        ('{"a": 1}'.encode("utf-16")[:-1], "request", "utf-16"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fault_is_named_and_placed(body, field, words):
    with pytest.raises(RequestError) as raised:
        read_json(body)
    (error,) = raised.value.errors
    assert error.field == field
    assert words in error.detail


@pytest.mark.parametrize("charset", ["klingon", "zlib", "punycode", "a\0b"])
def test_an_unknown_charset_is_refused(charset):
    with pytest.raises(RequestError, match="charset"):
        read_json(b"{}", charset)


@pytest.mark.parametrize("text", [TEXT, json.dumps([DATA, False, 1e-9, "\U0001f680"])], ids=["plain", "escaped"])
def test_json_cut_off_anywhere_is_called_so(text):
    for length in range(1, len(text)):
        with pytest.raises(RequestError, match=r"line \d+, column \d+: it is cut off"):
            read_json(text[:length].encode())


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.integers(0, len(TEXT)), st.binary(max_size=6), st.sampled_from(["utf-8", "utf-16"]))
def test_damaged_bytes_are_read_or_refused(place, damage, encoding):
    body = TEXT.encode(encoding)
    try:
        data = read_json(body[:place] + damage + body[place + 1 :])
    except RequestError as refusal:
        assert str(refusal).encode().endswith(b".")
    else:
        assert read_json(json.dumps(data, ensure_ascii=False, allow_nan=False).encode()) == data
