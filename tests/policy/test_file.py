"""Damaged, foreign and newer policy files."""

import contextlib
import json
import pickle
from pathlib import Path

import pytest

from planner import InputError, Policy, UnsupportedError

GOOD = (Path(__file__).parent / "version-1.policy").read_bytes()


@pytest.fixture
def load(tmp_path):
    def from_bytes(data):
        (tmp_path / "p").write_bytes(data)
        return Policy.load(tmp_path / "p")

    return from_bytes


def edited(**members):
    document = json.loads(GOOD) | members
    del document["checksum"]
    return json.dumps(document, sort_keys=True).encode()


def test_saving_what_was_loaded_gives_the_same_bytes(load, tmp_path):
    for data in (GOOD, b"\xef\xbb\xbf" + GOOD.replace(b"\n", b"\r\n"), edited()):
        load(data).save(tmp_path / "again")
        assert (tmp_path / "again").read_bytes() == GOOD


@pytest.mark.parametrize("data", [b"", b"(define (domain d))", b"{}", b"[1]", b"\xff\0\1", pickle.dumps({"a": 1})])
def test_another_kind_of_file(load, data):
    with pytest.raises(InputError, match="not a policy file"):
        load(data)


def test_a_missing_file(tmp_path):
    with pytest.raises(InputError, match="cannot be read"):
        Policy.load(tmp_path / "none")


@pytest.mark.parametrize("data", [b'{"format": "tremble-policy", "version": 99,\n\xff\0', edited(version=99)])
def test_a_newer_file(load, data):
    with pytest.raises(UnsupportedError, match=r"has version 99.*newer Tremble"):
        load(data)


def test_a_file_cut_short_anywhere(load):
    for length in range(30, len(GOOD), 37):
        with pytest.raises(InputError, match="damaged"):
            load(GOOD[:length])


def test_a_flipped_bit_anywhere_in_the_body(load):
    for place in range(GOOD.index(b'"domain"'), len(GOOD), 11):
        with pytest.raises(InputError, match="damaged"):
            load(GOOD[:place] + bytes([GOOD[place] ^ 1]) + GOOD[place + 1 :])


def test_an_edit_on_purpose_is_told_what_to_do(load):
    changed = GOOD.replace(b"(build a c)", b"(build a b)")
    with pytest.raises(InputError, match="delete the checksum line"):
        load(changed)
    policy = load(b"".join(line for line in changed.splitlines(keepends=True) if b"checksum" not in line))
    assert policy.action(policy.update(policy.initial_memory, []), []) == "(build a b)"


@pytest.mark.parametrize(
    "members",
    [
        {"tests": [[0, 0, 0]] * 9},
        {"tests": [[99, -1, -1]] * 9},
        {"memories": []},
        {"actions": []},
        {"propositions": [999, 999]},
        {"propositions": [["xor", 0], 0]},
        {"axioms": [[[0, 1]]]},
        {"choices": [{}]},
        {"lower": 2},
        {"lower": float("nan")},
        {"environment": "kind"},
        {"version": 0},
    ],
)
def test_contents_that_make_no_sense(load, members):
    with pytest.raises(InputError, match="damaged"):
        load(edited(**members))


@pytest.mark.parametrize("junk", [None, "x", 1.5, [None], [[None]], {"a": 1}, [{"0": {"a": 1, "b": 2}}] * 4])
def test_junk_in_any_member_is_refused_or_harmless(load, junk):
    for name in json.loads(GOOD):
        with contextlib.suppress(InputError):
            policy = load(edited(**{name: junk}))
            assert policy.action(policy.update(policy.initial_memory, []), []) == "(build a c)"
