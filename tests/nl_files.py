"""One small model as the records of an .nl file, which can be written as text or in binary."""

import struct

# Maximise 5x + 2y + z + 7, which is 33 at (4, 2, 2). The first row has the constant 3, and z is integer.
HEADER = """\
{}3 1 1 0\t# problem small
 3 4 2 1 1\t# vars, constraints, objectives, ranges, eqns
 0 0
 0 0
 0 0 0
 0 1 {} 1
 0 1 0 0 0
 8 4
 0 0
 0 0 0 0 0
"""
RECORDS = [
    ("F", 0, 0, -1, "unused"),
    *[("S", 4, 1, "weight"), ("", 2, 0.5), ("S", 1, 1, "block"), ("", 0, 3)],
    *[("C", 0), ("l", 3), ("C", 1), ("n", 0.0), ("C", 2), ("n", 0.0), ("C", 3), ("n", 0.0)],
    *[("O", 0, 1), ("n", 7.0), ("O", 1, 0), ("n", -1.0)],
    *[("d", 1), ("", 0, 1.0), ("x", 1), ("", 1, 2.5)],
    *[("r",), ("1", 9.0), ("0", -1.0, 2.5), ("4", 0.0), ("3",)],
    *[("b",), ("0", 0.0, 4.0), ("2", -1.0), ("1", 1e30)],
    *[("k", 2), ("", 3), ("", 6)],
    *[("J", 2, 2), ("", 1, -1.0), ("", 2, 1.0)],
    *[("J", 0, 2), ("", 0, 1.0), ("", 1, 1.0)],
    *[("J", 1, 2), ("", 0, 1.0), ("", 1, -1.0)],
    *[("J", 3, 2), ("", 0, 0.0), ("", 2, 6.0)],
    *[("G", 0, 3), ("", 0, 5.0), ("", 1, 2.0), ("", 2, 1.0), ("G", 1, 1), ("", 0, 1.0)],
]


def as_text(records):
    lines = (key + " " * (key.isdigit() and bool(rest)) + " ".join(map(str, rest)) for key, *rest in records)
    return (HEADER.format("g", 0) + "".join(f"{line}\n" for line in lines)).encode()


def as_binary(records, order):
    def packed(field):
        if isinstance(field, str):
            return packed(len(field)) + field.encode()
        return struct.pack(order + ("i" if isinstance(field, int) else "d"), field)

    body = b"".join(key.encode() + b"".join(map(packed, rest)) for key, *rest in records)
    return HEADER.format("b", 1 if order == "<" else 2).encode() + body
