"""Texts and tables of documents, as other libraries hold them."""

import numpy as np
import pytest

from cartesian.strings import SuffixCorpus, SuffixIndex
from dynsld._data import DataWarning

pytest.importorskip("pydivsufsort")
pa, pd, pl = map(pytest.importorskip, ("pyarrow", "pandas", "polars"))

TOKENS = [(1, 2), (2, 1, 2)]
KINDS = [TOKENS, ["ab", "bab"], [b"ab", b"bab"]]


class Tensor:
    """Has only ``__array__``, and shares its memory."""

    def __init__(self, values):
        self.values = np.array(values)

    def __array__(self, dtype=None, copy=None):
        return self.values


@pytest.mark.parametrize("texts", KINDS)
@pytest.mark.parametrize(
    "column", [pa.array, lambda x: pa.chunked_array([x]), pl.Series, pd.Series]
)
def test_the_entries_of_a_column_are_texts(texts, column):
    corpus, [first, _] = SuffixCorpus(enumerate(column(texts))), column(texts)
    assert corpus == dict(enumerate(texts)) and corpus.count(first) == 2
    corpus.append(1, first)
    assert corpus[1] == texts[1] + texts[0] and SuffixIndex(first).text == texts[0]


@pytest.mark.parametrize("kind", [pa.large_list(pa.uint16()), pa.list_(pa.int32(), 2)])
def test_other_arrow_lists(kind):
    assert SuffixCorpus(enumerate(pa.array([[1, 2], [2, 1]], kind))) == {0: (1, 2), 1: (2, 1)}


def test_arrow_scalars_are_names_and_tokens():
    names = pa.array(["a", "b"])
    corpus = SuffixCorpus(zip(names, pa.array(TOKENS), strict=True))
    corpus[names[0]] = list(pa.array([7, 8]))
    corpus.append(names[1], [9])
    assert corpus == {"a": (7, 8), "b": (2, 1, 2, 9)}
    assert names[0] in corpus and corpus.pop(names[0], None) == (7, 8)


@pytest.mark.parametrize("texts", KINDS)
@pytest.mark.parametrize(
    "table",
    [pa.table, pl.DataFrame, pd.DataFrame, lambda columns: pd.DataFrame(columns).set_index("id")],
)
def test_a_table_has_a_document_in_each_row(texts, table):
    assert SuffixCorpus(table({"id": ["x", "y"], "text": texts})) == {"x": texts[0], "y": texts[1]}


def test_each_column_of_numbers_in_a_pandas_frame_is_a_document():
    assert SuffixCorpus(pd.DataFrame({"a": [1, 2], "b": [3, 4]})) == {"a": (1, 2), "b": (3, 4)}


def test_a_repeated_label_gives_a_warning():
    with pytest.warns(DataWarning, match="2 texts have only 1 different names") as seen:
        assert SuffixCorpus(pd.Series(["a", "b"], [7, 7])) == {7: "b"}
    assert seen[0].filename == __file__


@pytest.mark.parametrize(
    ("documents", "message"),
    [
        (lambda: pl.DataFrame({"text": ["a", "b"]}), "column of names and then one of texts"),
        (lambda: pd.DataFrame({"a": [1], "b": [2], "text": ["c"]}), r"zip\(table"),
        (lambda: pl.DataFrame({"text": ["a", "b"], "id": [1, 2]}), "document 'a' must be"),
        (lambda: pa.array(["a", "b"]), "enumerate"),
        (lambda: pl.Series(TOKENS[:1] * 2), "enumerate"),
        (lambda: enumerate(pa.array([[1], None])), "document 1 .*None"),
        (lambda: enumerate(pa.array([[1, None]])), "document 0 at position 1"),
        (lambda: pd.Series(["a", None]), "document 1 must be str"),
    ],
)
def test_what_holds_no_documents_is_refused_with_its_cause(documents, message):
    corpus = SuffixCorpus()
    with pytest.raises(TypeError, match=message):
        corpus.update(documents())
    assert not corpus


def test_whatever_has_dunder_array_is_copied():
    tensor = Tensor([3, 4, 3])
    index, corpus = SuffixIndex(tensor), SuffixCorpus({0: tensor})
    tensor.values[:] = 0
    assert index.text == corpus[0] == (3, 4, 3) and corpus.count(Tensor([3])) == 2
