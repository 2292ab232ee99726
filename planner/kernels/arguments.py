"""A kernel's arguments as 64-bit words, which `machine_code.py` has its entry unpack in the same order."""

import struct
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

CONTIGUOUS_AND_WRITABLE = 0x0401

# An array or a record is passed as the address of its object. These are words in it, by numpy's C interface.
_HEAD = object.__basicsize__ // 8
ARRAY_DATA, ARRAY_SHAPE, ARRAY_STRIDES, RECORD_DATA = _HEAD, _HEAD + 2, _HEAD + 3, _HEAD + 1


def flatten(arguments: Iterable[Any], words: list[int], shape: list[Hashable]) -> None:
    """`shape` gets all that the machine code depends on."""
    for argument in arguments:
        if isinstance(argument, np.ndarray):
            words.append(id(argument))
            shape += argument.dtype, argument.ndim, argument.flags.num & CONTIGUOUS_AND_WRITABLE
        elif isinstance(argument, tuple):
            shape += type(argument), getattr(argument, "_fields", len(argument))
            flatten(argument, words, shape)
        elif isinstance(argument, np.void):
            words.append(id(argument))
            shape.append(argument.dtype)
        else:
            kind = scalar_kind(argument)
            words += struct.unpack("q", struct.pack("d", argument)) if kind is float else (int(argument),)
            shape.append(kind)


def scalar_kind(value: Any) -> type:
    return bool if isinstance(value, bool | np.bool_) else int if isinstance(value, int | np.integer) else float
