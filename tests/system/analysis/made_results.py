"""Writes result files by docs/reference/output.md, for contents that no model produces."""

import h5py
import numpy as np

HOSTILE = [
    "<script>window.ran=1</script>",
    '"><img src=x onerror=ran=1>',
    r"$\frac{$ and $x^2$",
    "_$a$ &amp; </text></svg>",
    "=1+1",
    "{{ 7*7 }} 東京",
]


def enum(values, *labels):
    return np.array(values, h5py.enum_dtype({label: index for index, label in enumerate(labels)}, "u1"))


def write_columns(group, columns):
    for name, values in columns.items():
        is_text = isinstance(values, list) and any(isinstance(value, str | bytes) for value in values)
        group.create_dataset(name, data=values, dtype=h5py.string_dtype() if is_text else None)


def make_result(path, tables=None, lps=None, metrics=None, engine=None, parameters=None, **attributes):
    facts = {"format_version": 1, "warpline_version": "0.1.0", "model": "made", "command": "made", "seed": 1}
    facts |= {"replication": 0, "ranks": 1, "sync": "sequential", "complete": 1, "stop_reason": "drained"}
    facts |= {"final_time": 10.0, "digest": "0" * 16, "events_committed": 1000, "run_seconds": 0.01, "parts": 0}
    with h5py.File(path, "w") as file:
        file.attrs.update(facts | attributes)
        file.create_group("parameters").attrs.update(parameters or {})
        file.create_group("metrics").attrs.update(metrics or {})
        file.create_group("tables")
        for name, columns in (tables or {}).items():
            write_columns(file["tables"].create_group(name, track_order=True), columns)
        if lps:
            reasons = enum([0] * len(next(iter(lps.values()))), "drained")
            write_columns(file.create_group("lps", track_order=True), lps | {"stop_reason": reasons})
        if engine:
            write_columns(file.create_group("engine"), engine)
    return path
