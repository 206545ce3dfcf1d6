"""Follow the topics in a stream of sentences, of which only the newest are kept.

    python examples/stream_topics.py [FILE] [--minilm]

FILE has one sentence on each line, in UTF-8. Without it, the stream is 1,050 sentences from
the docstrings of the standard library, module by module. After each batch the program prints the
topics that have begun, each with its most typical sentence, and those that have ended.

It needs scikit-learn. By default a sentence is embedded by its words, which needs no download.
With --minilm it is embedded by its meaning: that downloads the ONNX copy of all-MiniLM-L6-v2, and
needs huggingface_hub, onnxruntime and tokenizers.
"""

import argparse
import re
import sysconfig
from pathlib import Path

import numpy as np
from sklearn.feature_extraction.text import HashingVectorizer

from dynsld.sklearn import DynamicHDBSCAN

BATCH, WINDOW = 150, 600


def library_sentences():
    found = []
    for path in sorted(Path(sysconfig.get_path("stdlib")).glob("*.py")):
        source = path.read_text(encoding="utf-8", errors="ignore")
        found += re.findall(r'"""\s*([A-Z][^\n"]{25,90}\.)\s*(?:\n|""")', source)
    return list(dict.fromkeys(found))[: 7 * BATCH]


def word_embedder():
    vectorizer = HashingVectorizer(n_features=512, stop_words="english")
    return lambda sentences: vectorizer.transform(sentences).toarray()


def minilm_embedder():
    import onnxruntime
    from huggingface_hub import hf_hub_download
    from tokenizers import Tokenizer

    name = "Xenova/all-MiniLM-L6-v2"
    network = onnxruntime.InferenceSession(hf_hub_download(name, "onnx/model.onnx"))
    tokenizer = Tokenizer.from_file(hf_hub_download(name, "tokenizer.json"))
    if hasattr(tokenizer, "compile"):  # Version 1.0 of tokenizers needs this step.
        tokenizer = tokenizer.compile()

    def embed(sentence):
        ids = np.array([[token for token in tokenizer.encode(sentence).ids if token]], np.int64)
        inputs = {"input_ids": ids, "attention_mask": 0 * ids + 1, "token_type_ids": 0 * ids}
        return network.run(None, inputs)[0][0].mean(axis=0)

    return lambda sentences: np.array([embed(sentence) for sentence in sentences])


def follow(stream, embed):
    model = DynamicHDBSCAN(6, min_samples=3, metric="cosine", cluster_selection_method="leaf")
    sentences, topics = [], {}  # The model numbers its rows as this list does.
    for start in range(0, len(stream), BATCH):
        batch = np.array(stream[start : start + BATCH], object)
        vectors = embed(batch)
        usable = vectors.any(axis=1)  # A sentence of stop words alone has no direction.
        if not usable.any():
            continue
        sentences.extend(batch[usable])
        model.partial_fit(vectors[usable])
        model.remove(model.dendrogram_.vertices[:-WINDOW])

        earlier, topics = topics, model.exemplars()
        print(f"After {len(sentences):,} sentences there are {len(topics)} topics.")
        for label in sorted(topics.keys() - earlier.keys()):
            print(f"  Topic {label} begins: {sentences[topics[label][0]]}")
        if ended := sorted(earlier.keys() - topics.keys()):
            print(f"  These have ended: {ended}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("file", nargs="?", type=Path, help="one sentence on each line")
    parser.add_argument("--minilm", action="store_true", help="download and use all-MiniLM-L6-v2")
    options = parser.parse_args()
    lines = (
        options.file.read_text("utf-8-sig").splitlines() if options.file else library_sentences()
    )
    embedder = minilm_embedder() if options.minilm else word_embedder()
    follow([line for line in lines if line.strip()], embedder)
