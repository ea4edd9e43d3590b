"""Counts what passes through a reader, and raises the doubts that only all of a file's rows can raise.

Its memory is bounded: repeats are found among 64-bit hashes of the first rows, and odd names among the first names.
"""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from cutstream.producer.files.account import Account
from cutstream.producer.files.cells.column import Mask
from cutstream.producer.files.cells.names import DOMAIN, INTERFACE, PORT, folded
from cutstream.producer.files.mirrors import Hashes, end_keys, pair_hashes
from cutstream.producer.files.options import ReadOptions
from cutstream.protocol.model.names import Name, sorted_names
from cutstream.protocol.model.updates import Update
from cutstream.protocol.words import count, quoted

HASHED_ROWS = 5_000_000
_COMPARED_NAMES = 20_000
_SUSPECTS = {  # each pattern matches a whole line
    r"(?i:null|nan|n/a|none|<na>)|\\N|": "may stand for a missing value",
    r"\d[.,]\d+E\+\d\d": "may be a long number that a spreadsheet has rounded",
    r"[^#\n]+(?<= )# .+": "may end in a comment",
}
_GARBLED = re.compile(r".*([¡-ÿ]{4}|[ÂÃÄÅ][¡-¿\u0152-\u2122]).*")  # Cyrillic, or UTF-8, that is decoded as Windows-1252


def doubts_about_names(
    names: Iterable[Name], options: ReadOptions, encoding: str | None = None, are_declared: bool = False
) -> Iterator[str]:
    """Yield warnings about distinct names that look mistyped, or like no names, or like several names of one device."""
    every = list(names)
    texts = [name for name in every if isinstance(name, str)]
    lines = "\n".join(texts)
    suspects = [(re.search(f"(?m)^(?:{pattern})$", lines), words) for pattern, words in _SUSPECTS.items() if texts]
    yield from (f"{quoted(match[0])} is read as a name, but {words}" for match, words in suspects if match)
    if 0 < 2 * len(texts) <= len(every) - len(texts) and not (are_declared or any(match for match, _ in suspects)):
        yield f"most names are integers, but {quoted(texts[0])} is text, and equals none of them"
    if encoding == "Windows-1252" and options.encoding is None and (garbled := _GARBLED.search(lines)):
        yield f"names such as {quoted(garbled[0])} may be in another encoding (--encoding names it, as cp1251 or utf-8)"
    spellings: dict[str, str] = {}
    for name in texts:
        if (known := spellings.setdefault(folded(name), name)) != name and len(name + known) > 2:
            yield f"{quoted(known)} and {quoted(name)} look alike, but are two names"
            break
    if (
        options.strip_ports is None
        and ":" in lines
        and len(options.columns("source")) < 2
        and "," not in str(options.source)
    ):
        devices = {name: name for name in texts}
        for match in filter(None, map(PORT.fullmatch, texts)):
            if (
                INTERFACE.fullmatch(match["port"])
                and (known := devices.setdefault(match["device"], match[0])) != match[0]
            ):
                problem = f"{quoted(known)} and {quoted(match[0])} are two vertices, but may be ports of one device"
                yield f"{problem} (--strip-ports joins them; else --no-strip-ports)"
                break
    if options.strip_domains is None and "." in lines:
        for match in filter(None, map(DOMAIN.fullmatch, texts)):
            if short := spellings.get(folded(match["device"])):
                problem = f"{quoted(short)} and {quoted(match[0])} are two vertices, but may be one device"
                yield f"{problem} (--strip-domains joins them; else --no-strip-domains)"
                break


def doubts_about_risks(risks: set[str]) -> Iterator[str]:
    """Yield warnings about the names of risk groups that may be meant as one group, or as several."""
    spellings: dict[str, str] = {}
    alike = [(known, name) for name in sorted(risks) if (known := spellings.setdefault(folded(name), name)) != name]
    lists = [
        name for name in sorted(risks) if name not in (parts := re.split(r"\s*[,|]\s*", name)) and risks & {*parts}
    ]
    for known, name in alike[:1]:
        yield f"the risk groups {quoted(known)} and {quoted(name)} look alike, but are two groups"
    for name in lists[:1]:
        yield f"{quoted(name)} is read as one risk group (if it is several, put semicolons between them)"


class _Repeats(NamedTuple):
    pairs: int  # distinct pairs of vertices
    rows: int  # rows that repeat an earlier pair, in either direction
    mirrored: int  # pairs that have rows in both directions


class Tally:
    """The counts of a file's updates. `names` has all the vertices so far, if the options call for them."""

    def __init__(self, options: ReadOptions, account: Account) -> None:
        self._options, self._account = options, account
        self.rows = self.removals = self.loops = self.vertices = 0
        self.names: set[Name] = set()
        self._keeps_names = bool(options.sites or options.places or options.conditions)
        self._first_names: dict[Name, None] = {}
        self._name_doubts: tuple[int, list[str]] = 0, []  # for so many first names
        self._hashes: list[Hashes] = []  # of each row's pair, with its direction in the lowest bit
        self._hashed = self._late = 0
        self._repeats: _Repeats | None = None
        self._latest = -np.inf
        self._links: dict[Name, int] = {}  # the hash of the first row with each id
        self._reused_id: str | None = None

    def add(self, update: Update, declared: bool = True) -> None:
        """Count an update. `declared` is False for vertices that are only the ends of rows that are no edges."""
        if update.op == "add_vertices":
            self.vertices += len(update) * declared
            self._add_names(update)
            return
        self.rows += len(update)
        if update.times is not None:
            latest = np.maximum.accumulate(np.maximum(update.times, self._latest))
            self._late, self._latest = self._late + int((update.times < latest).sum()), latest[-1]
        if update.op not in ("insert", "links_up"):
            self.removals += len(update) if update.removes is None else int(update.removes.sum())
            self._hashes, self._repeats = [], None  # an edge that returns is no repeat
            if update.op == "links_down":
                return
            if update.ids is not None and update.removes is not None:
                update = update.rows(~update.removes)
        self._add_names(update)
        keys = end_keys(update)
        is_proper = keys[:, 0] != keys[:, 1]
        self.loops += len(keys) - int(is_proper.sum())
        if not self.removals and self._hashed < HASHED_ROWS:
            hashes = pair_hashes(keys) & ~np.uint64(1) | (keys[:, 0] > keys[:, 1])
            if update.ids and not self._account.timed:
                is_proper &= self._compare_ids(update.ids, hashes)
            self._hashes, self._repeats = [*self._hashes, hashes[is_proper]], None
            self._hashed += len(keys)
            if len(self._hashes) > 1000:
                self._hashes = [np.concatenate(self._hashes)]

    def _add_names(self, update: Update) -> None:
        if update.op != "add_vertices" and len(self._first_names) < _COMPARED_NAMES:
            names = update.codes.ravel()[:_COMPARED_NAMES].tolist() if update.table is None else update.table
            self._first_names |= dict.fromkeys(islice(names, _COMPARED_NAMES))
        if self._keeps_names:
            self.names.update(Update("add_vertices", np.unique(update.codes), update.table).names())

    def _compare_ids(self, ids: list[Name], hashes: Hashes) -> Mask:
        """Note an id that two rows have. Return which rows are not just an earlier link, seen from its other end."""
        if self._options.id is None:
            return np.ones(len(ids), np.bool_)
        is_new = np.ones(len(ids), np.bool_)
        for row, (link, own) in enumerate(zip(ids, hashes.tolist(), strict=True)):
            if link not in self._links:
                self._links[link] = own
                continue
            is_new[row], difference = False, self._links[link] ^ own
            if difference > 1:
                self._reused_id = self._reused_id or (
                    f"the id {quoted(link)} names links between different ends, and only the last one counts "
                    "(give --id several columns, if it only tells parallel links apart)"
                )
            elif not difference:
                self._reused_id = self._reused_id or (
                    f"the id {quoted(link)} stands on two rows with the same ends, and only the last one counts "
                    "(if they are two links, give --id a column that tells them apart, or --links in its place)"
                )
        return is_new

    def _counted_repeats(self) -> _Repeats:
        if self._repeats is None:
            hashes = np.concatenate([np.empty(0, np.uint64), *self._hashes])
            hashes.sort()
            differences = hashes[1:] ^ hashes[:-1]
            rows, mirrored = int((differences <= 1).sum()), int((differences == 1).sum())
            self._repeats = _Repeats(len(hashes) - rows, rows, mirrored)
        return self._repeats

    def repeats(self) -> str | None:
        """Say how many rows repeat an earlier pair, in either direction, or return None if none does."""
        rows = self._counted_repeats().rows
        return f"{'at least ' if self._hashed < self.rows else ''}{count(rows, 'repeat')}" if rows else None

    def _lists_both_ends(self) -> bool:
        repeats = self._counted_repeats()
        is_most = repeats.mirrored > 1 and 2 * repeats.mirrored >= repeats.pairs
        return is_most or (repeats.mirrored > 0 and self._account.from_both_ends)

    def merged_repeats(self) -> str | None:
        """Return the warning that a simple graph has merged rows which may be parallel links, if it has."""
        options, account, repeats = self._options, self._account, self._counted_repeats()
        if options.multigraph or account.links or account.timed or options.merge_repeats:
            return None
        is_mirrored = options.mirrored is None and not account.folded and self._lists_both_ends()
        merged = repeats.rows - repeats.mirrored * is_mirrored
        advice = f"--links{' --mirrored' * is_mirrored} keeps parallel links apart; else --merge-repeats"
        problem = f"{count(merged, 'repeat')} of a pair {'was' if merged == 1 else 'were'} merged"
        return f"{problem}, so parallel links look like single ones ({advice})" if merged else None

    def doubts(self) -> list[str]:
        """Return the warnings about the rows so far, but for that of `merged_repeats`."""
        options, account, repeats = self._options, self._account, self._counted_repeats()
        if self._name_doubts[0] != len(self._first_names):
            found = doubts_about_names(self._first_names, options, account.encoding, are_declared=self.vertices > 0)
            self._name_doubts = len(self._first_names), list(found)
        doubts = list(self._name_doubts[1])
        if (
            (options.multigraph or account.links)
            and options.mirrored is None
            and not account.folded
            and self._lists_both_ends()
        ):
            share = (
                "every edge is"
                if repeats.mirrored == repeats.pairs
                else f"{repeats.mirrored:,} of {repeats.pairs:,} pairs are"
            )
            verb = "counts" if repeats.mirrored == repeats.pairs else "count"
            advice = "--mirrored counts each edge once; else --no-mirrored"
            doubts.append(f"{share} listed in both directions, and so {verb} twice ({advice})")
        if self._reused_id and not self.removals:
            doubts.append(self._reused_id)
        if vanished := sorted_names(account.left_out - self.names):
            doubts.append(
                f"--where left out {count(len(vanished), 'vertex')}, such as {quoted(vanished[0])}, with all their "
                "rows (--keep-vertices shows them as cut off; else --no-keep-vertices)"
            )
        if self._late:
            doubts.append(f"the times go backwards in {count(self._late, 'row')}")
        return doubts
