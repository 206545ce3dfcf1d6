"""to_newick and to_dot, through real readers."""

import io
import itertools
import json
import re
import shutil
import subprocess

import pytest
from oracles import TREE_SHAPES, seeded, tree_edges

from cartesian import CartesianTree
from dynsld import DynSLD, GraphSLD

INF = float("inf")
LABELS = [
    *("two words", " padded ", "it's", "ends'", 'say "hi"', "f(x, y)", "a:b;c", "[note]", "a_b"),
    *("back\\slash", "trailing\\", "\\N \\l", "<b>&amp;</b>", "R&D", "{a|b}", "é😀", 1.5, (1, "x")),
]
graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="needs Graphviz")


def path_through(vertices):
    return DynSLD((u, v, i) for i, (u, v) in enumerate(itertools.pairwise(vertices)))


def read_newick(clustering):
    phylo = pytest.importorskip("Bio.Phylo")
    return list(phylo.parse(io.StringIO(clustering.to_newick()), "newick"))


def leaf_names(tree):
    return sorted(leaf.name for leaf in tree.get_terminals())


def laid_out(source):
    """Each node as Graphviz draws it: its lines of text, and its x."""
    output = subprocess.check_output(["dot", "-Tjson"], input=source.encode())
    return [
        (
            "\n".join(step["text"] for step in node["_ldraw_"] if step["op"] == "T"),
            float(node["pos"].split(",")[0]),
        )
        for node in json.loads(output)["objects"]
    ]


def arrows(source):
    return sorted((int(a), int(b)) for a, b in re.findall(r"(\d+) -> (\d+)", source))


@pytest.mark.parametrize("shape", TREE_SHAPES)
def test_newick_distances_are_twice_the_merge_heights(shape):
    edges = tree_edges(shape, 14, seeded(shape))
    forest = DynSLD((u, v, weight - 1.5) for (u, v), weight in edges.items())
    (tree,) = read_newick(forest)
    for u, v in itertools.combinations(range(14), 2):
        assert tree.distance(str(u), str(v)) == 2 * forest.merge_height(u, v)


def test_newick_labels_survive():
    # Biopython departs from the standard in taking a backslash before a quote for an escape.
    labels = [label for label in LABELS if label != "trailing\\"]
    (tree,) = read_newick(path_through(labels))
    assert leaf_names(tree) == sorted(map(str, labels))


def test_dendropy_reads_every_label():
    dendropy = pytest.importorskip("dendropy")
    labels = [*LABELS, *(f"x{chr(code)}{code}" for code in range(32, 127))]
    tree = dendropy.Tree.get(data=path_through(labels).to_newick(), schema="newick")
    assert sorted(leaf.taxon.label for leaf in tree.leaf_nodes()) == sorted(map(str, labels))


def test_newick_spells_out_line_breaks_and_keeps_labels_apart():
    labels = ["a\nb", "a\\nb", "c\r\n", "d\u2028", "e\tf"]
    assert len(path_through(labels).to_newick().splitlines()) == 1
    (tree,) = read_newick(path_through(labels))
    assert leaf_names(tree) == ["a\\\\nb", "a\\nb", "c\\r\\n", "d\\u2028", "e\tf"]


@graphviz
@pytest.mark.parametrize(
    "label", ["W" * 20_000, "😀" * 5000, '\\"&lt;' * 4000, "ab\n" * 6000 + "c"], ids=len
)
def test_graphviz_reads_long_labels(label):
    drawn = [text.replace("\n", "") for text, _ in laid_out(path_through([label, "b"]).to_dot())]
    assert label.replace("\n", "") in drawn


def test_newick_quotes_what_other_readers_would_change():
    assert DynSLD([("'a'", "b_c", 1)]).to_newick() == "('''a''':1.0,'b_c':1.0);"


def test_newick_has_a_line_for_each_tree():
    graph = GraphSLD([("a", "b", 0), ("b", "c", 1), ("a", "c", 2), ("d", "e", 1)])
    graph.add_vertex("f")
    assert list(map(leaf_names, read_newick(graph))) == [["a", "b", "c"], ["d", "e"], ["f"]]
    assert DynSLD().to_newick() == ""


def test_newick_infinite_weights():
    (tree,) = read_newick(DynSLD([("a", "b", 1e-300), ("b", "c", INF), ("c", "d", INF)]))
    lengths = {leaf.name: leaf.branch_length for leaf in tree.get_terminals()}
    assert lengths == {"a": 1e-300, "b": 1e-300, "c": INF, "d": INF}
    assert [clade.branch_length for clade in tree.get_nonterminals()] == [None, 0.0, INF]


def test_deep_trees():
    n = 20_000
    forest = path_through(range(n))
    (tree,) = read_newick(forest)
    clade, depth = tree.root, 0
    while clade.clades:
        clade, depth = max(clade.clades, key=len), depth + 1
    assert depth == n - 1
    assert len(arrows(forest.to_dot())) == 2 * (n - 1)
    assert arrows(CartesianTree(range(n)).to_dot()) == list(itertools.pairwise(range(n)))


def test_dot_of_a_forest():
    source = DynSLD([(0, 1, INF), (1, 2, -0.5)], vertices=range(4)).to_dot()
    assert arrows(source) == [(4, 1), (4, 2), (5, 0), (5, 4)]
    labels = re.findall(r'label="(.*?)"', source)
    assert labels == ["0", "1", "2", "3", "-0.5", "inf"]


def test_dot_escapes():
    assert r'"a\"b\\N\n&amp;lt; \\x00"' in DynSLD(vertices=['a"b\\N\n&lt; \0']).to_dot()


@graphviz
def test_dot_labels_stay_text():
    labels = [*LABELS, "two\nlines", '"]; x [label="y']
    drawn = [text for text, _ in laid_out(DynSLD(vertices=labels).to_dot())]
    assert drawn == list(map(str, labels))


@graphviz
def test_dot_of_a_sequence_keeps_left_and_right():
    nodes = laid_out(CartesianTree(['b"', "a\\", "c"]).to_dot())
    assert [text for text, _ in sorted(nodes, key=lambda node: node[1])] == [
        '[0] b"',
        "[1] a\\",
        "[2] c",
    ]


@graphviz
@pytest.mark.parametrize("empty", [DynSLD, CartesianTree])
def test_dot_of_nothing(empty):
    assert b"<svg" in subprocess.check_output(["dot", "-Tsvg"], input=empty().to_dot().encode())
