"""The same data as each library holds it."""

import datetime
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pytest

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pa = pytest.importorskip("pyarrow")

PARIS = ZoneInfo("Europe/Paris")
BIG = 2**62  # Its neighbours are one and the same float.
DAYS = [datetime.datetime(2021, month, 28, 1, 30) for month in (7, 1, 10, 3)]

# Of each kind: four items, of which the second is the least and the third the greatest; then the
# types of pandas, polars and Arrow.
KINDS = {
    "int": ([BIG + 2, BIG, BIG + 3, BIG + 1], "Int64", pl.Int64, pa.int64()),
    "uint": ([2**63 + 2, 5, 2**64 - 1, 2**63 + 1], "UInt64", pl.UInt64, pa.uint64()),
    "small": ([2, -7, 90, 1], "Int8", pl.Int8, pa.int8()),
    "float": ([2.5, -np.inf, np.inf, 0.0], "Float64", pl.Float64, pa.float64()),
    "single": ([2.5, -1.0, 8.0, 0.5], "Float32", pl.Float32, pa.float32()),
    "bool": ([True, False, True, False], "boolean", pl.Boolean, pa.bool_()),
    "text": (["c", "a", "é", "b"], "string[python]", pl.String, pa.string()),
    "decimal": (list(map(Decimal, "3142")), None, pl.Decimal(5, 0), pa.decimal128(5, 0)),
    "time": (DAYS, "M8[us]", pl.Datetime("us"), pa.timestamp("us")),
    "nanos": (DAYS, "M8[ns]", pl.Datetime("ns"), pa.timestamp("ns")),
    "zoned": (
        [day.replace(tzinfo=PARIS) for day in DAYS],
        pd.DatetimeTZDtype("us", PARIS),
        pl.Datetime("us", "Europe/Paris"),
        pa.timestamp("ms", "Europe/Paris"),
    ),
    "date": ([day.date() for day in DAYS], None, pl.Date, pa.date32()),
    "span": ([day - DAYS[0] for day in DAYS], "m8[us]", pl.Duration("ms"), pa.duration("s")),
}


class Exporter:
    """A library of which nothing is known but that it exports Arrow's C interface."""

    def __init__(self, data):
        self.data = data

    def __arrow_c_stream__(self, requested_schema=None):
        return self.data.__arrow_c_stream__(requested_schema)


def _arrow(items, kind):
    """An array that starts in the middle of its buffers."""
    return pa.array([None] * 11 + items, KINDS[kind][3])[11:]


def _pandas(items, kind):
    dtype = KINDS[kind][1] or pd.ArrowDtype(KINDS[kind][3])
    return pd.Series(pd.array(items, dtype), index=range(len(items), 0, -1))


def _chunked(items, kind):
    return pa.chunked_array([_arrow(part, kind) for part in (items[:1], [], items[1:])])


HOLDERS = {
    "pandas": _pandas,
    "pandas index": lambda items, kind: pd.Index(_pandas(items, kind)),
    "pandas array": lambda items, kind: _pandas(items, kind).array,
    "pandas frame": lambda items, kind: _pandas(items, kind).to_frame(),
    "pandas category": lambda items, kind: _pandas(items, kind).astype("category"),
    "pandas on arrow": lambda items, kind: pd.Series(
        pd.arrays.ArrowExtensionArray(_arrow(items, kind))
    ),
    "polars": lambda items, kind: pl.Series(items, dtype=KINDS[kind][2]),
    "polars frame": lambda items, kind: pl.Series(items, dtype=KINDS[kind][2]).to_frame(),
    "arrow": _arrow,
    "arrow chunks": _chunked,
    "arrow dictionary": lambda items, kind: _chunked(items, kind).dictionary_encode(),
    "arrow table": lambda items, kind: pa.table({"x": _chunked(items, kind)}),
    "exporter": lambda items, kind: Exporter(_chunked(items, kind)),
}

TABLES = {
    "pandas": lambda columns: pd.DataFrame(columns).set_axis(
        range(len(pd.DataFrame(columns)), 0, -1)
    ),
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "arrow batch": pa.record_batch,
    "exporter": lambda columns: Exporter(pa.table(columns)),
}

every_kind = pytest.mark.parametrize("kind", KINDS)
every_table = pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)


def columns_of(items, kind):
    """Some items, with None for a null, in every holder."""
    return [holder(items, kind) for holder in HOLDERS.values()]
