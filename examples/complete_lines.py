"""Index a folder of text files, follow their changes, and complete lines from what they hold.

    python examples/complete_lines.py [FOLDER] [--glob PATTERN] [--encoding NAME]

Type the beginning of a line and press Enter. Before each answer, the files that have come, changed
or gone since the last one are brought up to date, with no rebuild. Without a folder, this plays
such a session on a temporary copy of the asyncio package. Your files are only read.
"""

from __future__ import annotations

import argparse
import codecs
import shutil
import sys
import sysconfig
import tempfile
import unicodedata
from pathlib import Path
from time import perf_counter

from cartesian.strings import SuffixCorpus

CONTEXT = 4  # A match of fewer characters says too little.
LONGEST = 100
# The mark of UTF-32 begins with that of UTF-16, so it goes first.
MARKS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "utf-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "utf-16",
    (codecs.BOM_UTF8,): "utf-8-sig",
}


def read_text(path: Path, encoding: str) -> str:
    """Return a file with plain line ends and composed accents. A byte-order mark has the say."""
    data = path.read_bytes()
    encoding = next((name for marks, name in MARKS.items() if data.startswith(marks)), encoding)
    try:
        text = data.decode(encoding)
    except UnicodeError as error:
        raise ValueError(f"{error}; if it is text, give its --encoding") from None
    if "\0" in text:
        raise ValueError("it holds NUL; if it is text, give its --encoding, such as utf-16-le")
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


class Folder:
    """A corpus that follows the files of a folder, hidden ones aside."""

    def __init__(self, root: Path, pattern: str, encoding: str) -> None:
        self.root, self.pattern, self.encoding = root, pattern, encoding
        self.corpus: SuffixCorpus[str, str] = SuffixCorpus()
        self.stamps: dict[str, tuple[int, int]] = {}

    def look(self) -> dict[str, tuple[int, int]]:
        """Return the time and the size of each file."""
        stamps = {}
        for path in sorted(self.root.rglob(self.pattern)):
            name = path.relative_to(self.root)
            try:
                if not any(part.startswith(".") for part in name.parts) and path.is_file():
                    status = path.stat()
                    stamps[name.as_posix()] = status.st_mtime_ns, status.st_size
            except OSError:
                continue  # It has just gone, or is out of reach.
        return stamps

    def follow(self) -> None:
        """Bring the corpus up to date."""
        stamps, texts = self.look(), {}
        stale = {name for name in self.corpus if stamps.get(name) != self.stamps[name]}
        for name, stamp in stamps.items():
            try:
                if stamp != self.stamps.get(name):
                    texts[name] = "\n" + read_text(self.root / name, self.encoding)
            except (OSError, ValueError) as error:
                print(f"Skipped {name}: {error}", file=sys.stderr)
        gone, began = stale - texts.keys(), perf_counter()
        for name in gone:
            del self.corpus[name]
        self.corpus.update(texts)
        self.stamps = stamps
        if texts or gone:
            size, elapsed = sum(map(len, texts.values())), (perf_counter() - began) * 1e3
            print(
                f"[files stored: {len(texts)}, with {size:,} characters;"
                f" dropped: {len(gone)}; {elapsed:.1f} ms]",
                file=sys.stderr,
            )


def complete(corpus: SuffixCorpus[str, str], line: str) -> str:
    """Take the longest ending of the line that has gone on, and add the likeliest characters."""
    line = unicodedata.normalize("NFC", line)
    typed = "\n" + line  # Each document begins with a line end too, so first lines match alike.
    known = corpus.longest_match(typed, followed=True)
    if known < min(CONTEXT, len(typed)):
        return f"{line}    (nothing like it)"
    context, added = typed[-known:], ""
    while len(added) < LONGEST:
        counts = corpus.next_counts(context + added)
        likeliest = max(counts, key=counts.__getitem__, default="\n")
        if likeliest == "\n":
            break
        added += likeliest
    names = corpus.documents(context + added)
    more = f" and {len(names) - 1} more" if len(names) > 1 else ""
    return f"{line}{added}    (as in {names[0]}{more})" if names else "(no files)"


def demonstrate(root: Path) -> None:
    for source in Path(sysconfig.get_path("stdlib"), "asyncio").glob("*.py"):
        shutil.copy(source, root)
    folder = Folder(root, "*.py", "utf-8")

    def ask(line: str) -> None:
        folder.follow()
        print(f"> {line}\n  {complete(folder.corpus, line)}", flush=True)

    for line in ("loop = events.get_r", "raise RuntimeError('Event l", "kettle.bo"):
        ask(line)
    print("\nA new file is saved.", flush=True)
    (root / "tea.py").write_text("kettle.boil(litres=1.5)\n", encoding="utf-8")
    ask("kettle.bo")
    print("\nIt is edited.", flush=True)
    (root / "tea.py").write_text("kettle.boil(litres=0.75)\n", encoding="utf-8")
    ask("kettle.bo")
    print("\nIt is deleted.", flush=True)
    (root / "tea.py").unlink()
    ask("kettle.bo")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--glob", default="*", help="the files to read, such as '*.py'")
    parser.add_argument("--encoding", default="utf-8", help="of files without a byte-order mark")
    arguments = parser.parse_args()
    sys.stdout.reconfigure(errors="backslashreplace")
    if arguments.folder is None:
        with tempfile.TemporaryDirectory() as root:
            demonstrate(Path(root))
        return
    if not arguments.folder.is_dir():
        parser.error(f"{arguments.folder} is not a folder")
    if not arguments.glob or Path(arguments.glob).anchor:
        parser.error("--glob takes a pattern within the folder, such as '*.py'")
    try:
        "a".encode(arguments.encoding)
    except LookupError as error:
        parser.error(str(error))
    folder = Folder(arguments.folder, arguments.glob, arguments.encoding)
    folder.follow()
    if sys.stdin.encoding == "ascii":
        sys.stdin.reconfigure(encoding="utf-8", errors="replace")
    for line in sys.stdin:
        folder.follow()
        print(complete(folder.corpus, line.rstrip("\r\n")), flush=True)


if __name__ == "__main__":
    main()
