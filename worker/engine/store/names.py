"""The table that gives each name a small number. A graph has one for its vertices, and one for its links' ids.

Strings are looked up in a dict, and integers in a hash index that kernels can read. Each has a cache in front of it: a
`TextIndex` for large batches of strings, and a plain array for small integers.

The number of a removed name is used again, so the numbers stay dense however many names come and go. After a
MemoryError, each name is either wholly there or wholly absent.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import compress, repeat
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import Name, canonical_names, encode_names
from cutstream.protocol.model.updates import Coded
from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import (
    NONE,
    Index,
    Indices,
    Longs,
    direct,
    helper,
    kernel,
    prefetch,
    sized_by,
    wide,
)
from cutstream.worker.engine.store.roster import NOBODY, NameArray
from cutstream.worker.engine.store.roster import Roster as Roster
from cutstream.worker.engine.store.slots import (
    Slots,
    candidate,
    fill,
    following,
    hash_of,
    home,
    item_at,
    vacate,
    with_room,
)
from cutstream.worker.engine.store.spellings import Spellings, spell
from cutstream.worker.engine.store.text_index import TextIndex

_Picker: TypeAlias = Callable[[Longs], list[Any]]  # returns the values of a batch at some indices

_UNUSED, _INTEGER, _TEXT = range(3)  # what a number stands for

# The items of the array `counters`.
_COUNT = 0  # of names
_LIMIT = 1  # every number is below this
_FREE = 2  # the first unused number below the limit, or NONE

_LARGE_BATCH = 256  # names; fewer are quicker to look up in the dict than in a `TextIndex`
INDEX_AFTER = 100_000  # names in large batches, after which that index is worth compiling and filling
_AHEAD = 12  # names between the stages of prefetching


class LookedUp(Sequence[Name]):
    """The `table` of an update whose strings were looked up as they were checked.

    The code of a string that was `known` is its number, and the codes after those stand for the `others`. The table is
    valid only until a name is removed, so the update must be applied at once.
    """

    def __init__(self, known: NDArray[np.object_], others: list[Name]) -> None:
        self.known, self.others = known, others

    def __len__(self) -> int:
        return len(self.known) + len(self.others)

    def __getitem__(self, code: Any) -> Any:
        return self.known[code] if code < len(self.known) else self.others[code - len(self.known)]


class _Arrays(NamedTuple):
    """The arrays of `Names`, as its kernels take them.

    Attributes:
        shortcuts: For each small integer name, its number, or NONE if the hash index must be asked.
        slots: The hash index from an integer name to its number.
        integers: For each number, its integer name. An unused number holds the next unused one.
        types: For each number, `_UNUSED`, `_INTEGER` or `_TEXT`.
        counters: The numbers that `_COUNT` and the others name.
    """

    shortcuts: Indices
    slots: Slots
    integers: Longs
    types: NDArray[np.int8]
    counters: Longs


class Names:
    """A set of canonical names, each with its number. Its length counts them."""

    def __init__(self) -> None:
        self._types = np.zeros(16, np.int8)
        self._integers = np.zeros(16, np.int64)
        self._texts = np.zeros(0, object)
        self._slots: Slots = np.zeros(32, np.uint64)
        self._shortcuts = np.zeros(0, Index)
        self._text_numbers: dict[Name, int] = {}
        self._index: TextIndex | None = None
        self._taught = 0  # what `limit` was when the index was last taught
        self._looked_up = 0  # names in large batches
        self._counters = np.array([0, 0, NONE], np.int64)
        self._roster = NOBODY  # the last one that was asked for
        self._listed = np.zeros(16, bool)  # by number: whether that roster has it under its present name
        self._removed_since_roster = False

    def __len__(self) -> int:
        return self._counters.item(_COUNT)

    @property
    def limit(self) -> int:
        """Every number is below this."""
        return self._counters.item(_LIMIT)

    def number(self, name: Name) -> int:
        """Return the number of one checked name, or NONE."""
        if isinstance(name, str):
            return self._text_numbers.get(name, NONE)
        if 0 <= name < len(self._shortcuts) and (number := self._shortcuts.item(name)) != NONE:
            return number
        return _find(self._slots, self._integers, name)

    def named(self, numbers: Indices) -> NameArray:
        """Return the names of `numbers` in the same shape: as int64 if all names are integers, and else as objects."""
        names = self._integers.take(numbers)
        if not self._text_numbers:
            return names
        is_text = self._types.take(numbers) == _TEXT
        mixed = np.empty(numbers.shape, object)
        mixed[is_text], mixed[~is_text] = self._texts.take(numbers[is_text]), names[~is_text]
        return mixed

    def numbers(self, codes: Longs, table: Sequence[Name] | None = None, create: bool = False) -> Indices:
        """Return the numbers of names that are coded as in an `Update`. Unknown ones are created, or else are NONE."""
        if table is None:
            return self._integer_numbers(codes, create)
        if isinstance(table, LookedUp):
            numbers = codes.astype(Index)
            if table.others:
                is_other = codes >= len(table.known)
                other_codes = codes[is_other] - len(table.known)
                numbers[is_other] = self._decoded(other_codes, table.others, self._in_dict(table.others), create)
            return numbers
        return self._decoded(codes, table, self._text_numbers_of(table), create)

    def _decoded(self, codes: Longs, table: Sequence[Name], numbers: Indices, create: bool) -> Indices:
        """Return the number for each code. `numbers` has those of the known strings in `table`, and else NONE."""
        if numbers.min(initial=0) == NONE:
            is_used = np.zeros(len(table), bool)
            is_used[codes] = True
            missing = np.flatnonzero(is_used & (numbers == NONE))
            names = _picked(table, missing)
            if set(map(type, names)) - {str}:
                is_text = np.fromiter(map(isinstance, names, repeat(str)), bool, len(names))
                integers = np.array(list(compress(names, (~is_text).tolist())), np.int64)
                numbers[missing[~is_text]] = self._integer_numbers(integers, create)
                missing, names = missing[is_text], list(compress(names, is_text.tolist()))
            if create and names:
                numbers[missing] = self._create_texts(names)
        return numbers.take(codes)

    def encode(self, values: list[Any]) -> Coded:
        """Do what `encode_names` does, but check only the strings that are new. A known one is valid already.

        That saves most of the cost of an update with text names.
        """
        if not values or type(values[0]) is not str or not self._text_numbers:
            return encode_names(values)
        try:
            numbers = self._text_numbers_of(values)
        except TypeError:  # a value cannot be hashed, so it is no name
            return encode_names(values)
        return self._coded(numbers, partial(_picked, values))

    def encode_pairs(self, rows: list[Any]) -> Coded | None:
        """Do `encode` for the ends of many tuples of two strings, but faster. Return None for any other `rows`."""
        if not self._is_for_index(2 * len(rows)) or (batch := spell(held := tuple(rows), in_pairs=True)) is None:
            return None
        pick = partial(_picked_ends, held)
        return self._coded(self._indexed(batch, pick), pick)

    def numbers_of(self, names: Iterable[Name]) -> Indices:
        """Return the number of each name, or NONE for an unknown one."""
        return self.numbers(*encode_names(list(names)))

    def remove(self, numbers: Indices) -> None:
        """Forget the names of distinct numbers."""
        places = numbers.astype(np.intp)
        texts = places[self._types[places] == _TEXT]
        names = self._texts[texts].tolist()
        if self._index is not None:
            self._index.forget(numbers)
        direct(_release, self._arrays(), np.ascontiguousarray(numbers, Index))
        self._removed_since_roster, self._listed[places], self._texts[texts] = True, False, None
        for name in names:
            del self._text_numbers[name]

    def in_use(self) -> NDArray[np.bool_]:
        """Flag the numbers below `limit` that belong to a name."""
        return self._types[: self.limit].astype(bool)

    def roster(self) -> Roster:
        """Return all names in order. It is the same object for as long as they stay the same."""
        if self._removed_since_roster or len(self._roster.members) != len(self):
            self._roster, self._listed, self._removed_since_roster = self._merged(), self._types != _UNUSED, False
        return self._roster

    def unsorted(self) -> tuple[Indices, Longs, list[str]]:
        """Return all numbers, those of integers first; then those integers; and then the strings."""
        integers, texts = (np.flatnonzero(self._types == wanted).astype(Index) for wanted in (_INTEGER, _TEXT))
        return np.concatenate([integers, texts]), self._integers[integers], self._texts[texts].tolist()

    def _merged(self) -> Roster:
        """Return the present roster. Only the names that the last one lacks are sorted."""
        last = self._roster
        if self._removed_since_roster:
            last = last.only(self._listed.take(last.members))
        new = (self._types.astype(bool) > self._listed).nonzero()[0]
        is_text = self._types.take(new) == _TEXT
        integers, texts = new[~is_text], new[is_text]
        integers = integers.take(_order_of(self._integers.take(integers)))
        names = self._texts.take(texts).tolist()
        texts = texts.take(sorted(range(len(names)), key=names.__getitem__))
        old_integers = len(self) - len(self._text_numbers) - len(integers)
        sections = (integers, self._integers.take(integers)), (texts, self._texts.take(texts))
        return last.merged(old_integers, *sections, object if self._text_numbers else np.int64, self.limit)

    def _coded(self, numbers: Indices, pick: _Picker) -> tuple[Longs, LookedUp]:
        """Return the codes and the table for values that have these `numbers`. Those without one are checked."""
        codes, others = numbers.astype(np.int64), np.flatnonzero(numbers == NONE)
        if not len(others):
            return codes, LookedUp(self._texts, [])
        codes[others] = len(self._texts) + np.arange(len(others))
        return codes, LookedUp(self._texts, canonical_names(pick(others)))

    def _text_numbers_of(self, names: Sequence[Name]) -> Indices:
        """Return the number of each name that is a known string, and NONE for any other."""
        if len(names) >= _LARGE_BATCH and self._text_numbers:
            self._looked_up += len(names)
        if self._is_for_index(len(names)) and (batch := spell(names, in_pairs=False)) is not None:
            return self._indexed(batch, partial(_picked, names))
        return self._in_dict(names)

    def _is_for_index(self, count: int) -> bool:
        """Tell whether so many names are to be looked up in the `TextIndex`."""
        return count >= _LARGE_BATCH and self._looked_up > INDEX_AFTER

    def _indexed(self, batch: Spellings, pick: _Picker) -> Indices:
        """Look up the strings of a batch. The dict gets plain ones, since a subclass may equal another spelling."""
        index = self._taught_index()
        return index.numbers(batch, lambda missing: self._in_dict(list(map(str.__str__, pick(missing)))), self.limit)

    def _taught_index(self) -> TextIndex:
        """Teach the index the strings that have new numbers, and return it. Asking the dict for each costs more."""
        index = self._index = self._index or TextIndex()
        if self._taught < self.limit:
            new = (self._taught + np.flatnonzero(self._types[self._taught : self.limit] == _TEXT)).astype(Index)
            if (spellings := spell(self._texts[new].tolist(), in_pairs=False)) is not None:
                index.numbers(spellings, new.take, self.limit)
            self._taught = self.limit
        return index

    def _in_dict(self, names: Sequence[Name]) -> Indices:
        return np.fromiter(map(self._text_numbers.get, names, repeat(NONE)), Index, len(names))

    def _integer_numbers(self, codes: Longs, create: bool) -> Indices:
        names, numbers, at = np.ascontiguousarray(codes, np.int64).ravel(), np.empty(codes.size, Index), 0
        # Read as unsigned, a negative name is larger than any other.
        if create and not len(self) and (largest := int(names.view(np.uint64).max(initial=0))) < len(names):
            self._reserve_integers(largest + 1)  # the names are small, so there are at most so many
        while (at := direct(_look_up, self._arrays(), names, numbers, at, create)) < len(names):
            self._reserve_integers(1)
            self._shortcuts = grown(self._shortcuts, 2 * len(self._types), NONE)
        return numbers.reshape(codes.shape)

    def _arrays(self) -> _Arrays:
        return _Arrays(self._shortcuts, self._slots, self._integers, self._types, self._counters)

    def _create_texts(self, texts: list[Name]) -> Indices:
        """Give numbers to strings that have none, and return the number of each. They may repeat."""
        distinct = list(dict.fromkeys(texts))
        self._reserve(len(distinct))
        numbers = np.empty(len(distinct), Index)
        self._texts = grown(self._texts, max(self.limit, len(self) + len(distinct)))
        direct(_claim_for_texts, self._arrays(), numbers)
        try:
            self._texts[numbers] = np.fromiter(distinct, object, len(distinct))
            self._text_numbers.update(zip(distinct, numbers.tolist(), strict=True))
        except MemoryError:
            direct(_release, self._arrays(), numbers)
            for text in distinct:
                self._text_numbers.pop(text, None)
            raise
        return numbers if len(distinct) == len(texts) else self._in_dict(texts)

    def _reserve_integers(self, more: int) -> None:
        self._reserve(more)
        self._slots = with_room(self._slots, 2 * (len(self) + more))
        self._shortcuts = grown(self._shortcuts, more, NONE)

    def _reserve(self, more: int) -> None:
        if len(self) + more > len(self._types):
            types = grown(self._types, len(self) + more)
            arrays = types, grown(self._integers, len(types)), grown(self._listed, len(types))
            self._types, self._integers, self._listed = arrays


def _order_of(distinct: Longs) -> NDArray[np.integer]:
    """Return what `argsort` does. Where the integers have few gaps, as names mostly do, placing each is quicker."""
    if len(distinct) < _LARGE_BATCH:
        return distinct.argsort()
    least = int(distinct.min())
    if (span := int(distinct.max()) - least + 1) > 2 * len(distinct):
        return distinct.argsort()
    order = np.full(span, NONE)
    order[distinct - least] = np.arange(len(distinct))
    return order if span == len(distinct) else order[order != NONE]


def _picked(values: Sequence[Any], indices: Longs) -> list[Any]:
    return list(map(values.__getitem__, indices.tolist()))


def _picked_ends(pairs: Sequence[Any], indices: Longs) -> list[Any]:
    """Like `_picked`, for the ends of all `pairs` in a row. It reads them as `spell` does, whatever their class."""
    return list(map(tuple.__getitem__, _picked(pairs, indices >> 1), (indices & 1).tolist()))


@helper
def _locate(slots: Slots, integers: Longs, name: int) -> int:
    """Return the slot of an integer name, or the empty slot where it belongs."""
    hashed = hash_of(name)
    at = candidate(slots, hashed, home(slots, hashed))
    while slots[at] != 0 and integers[item_at(slots, at)] != name:
        at = candidate(slots, hashed, following(slots, at))
    return at


@sized_by("name")
@kernel
def _find(slots: Slots, integers: Longs, name: int) -> int:
    return int(item_at(slots, _locate(slots, integers, name)))


@helper
def _claim(integers: Longs, counters: Longs) -> int:
    """Take an unused number."""
    number = wide(counters[_FREE])
    if number == NONE:
        number = counters[_LIMIT]
        counters[_LIMIT] += 1
    else:
        counters[_FREE] = integers[number]
    counters[_COUNT] += 1
    return number


@sized_by("names")
@kernel
def _look_up(arrays: _Arrays, names: Longs, numbers: Indices, first: int, create: bool) -> int:
    """Fill `numbers` from `first` on. Return where there was no room for a new name, or the number of names."""
    shortcuts, slots, integers, types, counters = arrays
    index = _take_shortcuts(shortcuts, names, numbers, first)
    while index < len(names):
        if index + 2 * _AHEAD < len(names):
            prefetch(slots, home(slots, hash_of(names[index + 2 * _AHEAD])))
            prefetch(integers, item_at(slots, home(slots, hash_of(names[index + _AHEAD]))))
        at = _locate(slots, integers, names[index])
        number = item_at(slots, at)
        if number == NONE and create:
            if counters[_COUNT] == len(types) or 3 * counters[_COUNT] >= len(slots):
                return index
            number = _claim(integers, counters)
            types[number], integers[number] = _INTEGER, names[index]
            fill(slots, at, hash_of(names[index]), number)
        numbers[index] = number
        if 0 <= names[index] < len(shortcuts):
            shortcuts[names[index]] = number
        index = _take_shortcuts(shortcuts, names, numbers, index + 1)
    return len(names)


@helper
def _take_shortcuts(shortcuts: Indices, names: Longs, numbers: Indices, first: int) -> int:
    """Fill `numbers` from `first` on, and return the index of the first name that has no shortcut."""
    for index in range(np.uint64(first), np.uint64(len(names))):
        name = np.uint64(names[index])  # a negative one becomes too large
        if name >= np.uint64(len(shortcuts)) or shortcuts[name] == NONE:
            return wide(index)
        numbers[index] = shortcuts[name]
    return len(names)


@sized_by("numbers")
@kernel
def _claim_for_texts(arrays: _Arrays, numbers: Indices) -> None:
    """Fill `numbers` with unused ones, and note that they stand for strings."""
    _, _, integers, types, counters = arrays
    for index in range(len(numbers)):
        numbers[index] = _claim(integers, counters)
        types[numbers[index]] = _TEXT


@sized_by("numbers")
@kernel
def _release(arrays: _Arrays, numbers: Indices) -> None:
    """Make these numbers unused."""
    shortcuts, slots, integers, types, counters = arrays
    for number in numbers:
        if types[number] == _INTEGER:
            vacate(slots, _locate(slots, integers, integers[number]))
            if 0 <= integers[number] < len(shortcuts):
                shortcuts[integers[number]] = NONE
        types[number], integers[number] = _UNUSED, counters[_FREE]
        counters[_FREE] = number
    counters[_COUNT] -= len(numbers)
