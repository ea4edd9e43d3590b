"""Vertex names and their numbers.

Integer names are looked up in a compiled hash, strings in a dict. Small integers, the usual case, also have a plain
table in front of the hash. A removed vertex's number is used again, so the numbers stay dense under churn. The order of
the names is worked out on demand, and new names are merged into it. After a MemoryError each name is wholly there or
wholly absent.
"""

from collections.abc import Iterable
from itertools import compress, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cutstream.protocol.model.names import Name, encode_names
from cutstream.worker.engine.compiling.arrays import grown
from cutstream.worker.engine.compiling.jit import NONE, Index, Indices, Longs, helper, kernel, prefetch
from cutstream.worker.engine.store.roster import NOBODY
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

_UNUSED, _INTEGER, _TEXT = range(3)
_COUNT, _LIMIT, _FREE = range(3)
_AHEAD = 12  # names between the stages of prefetching


class Names:
    def __init__(self) -> None:
        self._kinds = np.zeros(16, np.int8)
        self._integers = np.zeros(16, np.int64)  # an unused number holds the next unused one
        self._texts = np.zeros(0, object)
        self._slots: Slots = np.zeros(32, np.uint64)
        self._shortcuts = np.zeros(0, Index)  # by small name: its number, or NONE to ask the hash
        self._text_numbers: dict[Name, int] = {}
        self._counters = np.array([0, 0, NONE], np.int64)
        self._roster = NOBODY
        self._listed = np.zeros(16, bool)  # by number: whether the roster has it under its present name
        self._removed_since_roster = False

    def __len__(self) -> int:
        return self._counters.item(_COUNT)

    @property
    def limit(self) -> int:
        """Every vertex number is below this."""
        return self._counters.item(_LIMIT)

    def number(self, name: Name) -> int:
        """Return the number of one checked name, or NONE."""
        if isinstance(name, str):
            return self._text_numbers.get(name, NONE)
        if 0 <= name < len(self._shortcuts) and (number := self._shortcuts.item(name)) != NONE:
            return number
        return _find(self._slots, self._integers, name)

    def named(self, numbers: Indices) -> NDArray[Any]:
        """Return the vertices' names in the same shape: int64 if all the graph's names are integers, else objects."""
        names = self._integers.take(numbers)
        if not self._text_numbers:
            return names
        is_text = self._kinds.take(numbers) == _TEXT
        mixed = np.empty(numbers.shape, object)
        mixed[is_text], mixed[~is_text] = self._texts.take(numbers[is_text]), names[~is_text]
        return mixed

    def numbers(self, codes: Longs, table: list[Name] | None = None, create: bool = False) -> Indices:
        """Return the numbers of names that are coded as in an `Update`. Unknown ones are created, or else NONE."""
        if table is None:
            return self._integer_numbers(codes, create)
        numbers = np.fromiter(map(self._text_numbers.get, table, repeat(NONE)), Index, len(table))
        wanted = np.zeros(len(table), bool)
        wanted[codes] = True
        missing = np.flatnonzero(wanted & (numbers == NONE))
        if len(missing):
            names = list(map(table.__getitem__, missing.tolist()))
            is_text = np.fromiter(map(isinstance, names, repeat(str)), bool, len(names))
            integers = np.array(list(compress(names, (~is_text).tolist())), np.int64)
            numbers[missing[~is_text]] = self._integer_numbers(integers, create)
            if create:
                numbers[missing[is_text]] = self._create_texts(list(compress(names, is_text.tolist())))
        return numbers[codes]

    def numbers_of(self, names: Iterable[Name]) -> Indices:
        """Return the number of each name, or NONE for an unknown one."""
        return self.numbers(*encode_names(list(names)))

    def remove(self, numbers: Indices) -> None:
        """Forget distinct vertices."""
        places = numbers.astype(np.intp)
        texts = places[self._kinds[places] == _TEXT]
        names = self._texts[texts].tolist()
        _release(*self._arrays(), numbers)
        self._removed_since_roster, self._listed[places], self._texts[texts] = True, False, None
        for name in names:
            del self._text_numbers[name]

    def in_use(self) -> NDArray[np.bool_]:
        """Flag the numbers below `limit` that belong to a vertex."""
        return self._kinds[: self.limit].astype(bool)

    def roster(self) -> Roster:
        """Return all vertices in name order."""
        if self._removed_since_roster or len(self._roster.members) != len(self):
            self._roster, self._listed, self._removed_since_roster = self._merged(), self._kinds != _UNUSED, False
        return self._roster

    def unsorted(self) -> tuple[Indices, Longs, list[str]]:
        """Return all vertex numbers, those with integer names first, and then the integers and the strings."""
        integers, texts = (np.flatnonzero(self._kinds == kind).astype(Index) for kind in (_INTEGER, _TEXT))
        return np.concatenate([integers, texts]), self._integers[integers], self._texts[texts].tolist()

    def _merged(self) -> Roster:
        """Sort only the names that the last roster lacks."""
        last = self._roster
        if self._removed_since_roster:
            last = last.only(self._listed.take(last.members))
        new = (self._kinds.astype(bool) > self._listed).nonzero()[0]
        is_text = self._kinds.take(new) == _TEXT
        integers, texts = new[~is_text], new[is_text]
        integers = integers.take(self._integers.take(integers).argsort())
        names = self._texts.take(texts).tolist()
        texts = texts.take(sorted(range(len(names)), key=names.__getitem__))
        old_integers = len(self) - len(self._text_numbers) - len(integers)
        sections = (integers, self._integers.take(integers)), (texts, self._texts.take(texts))
        return last.merged(old_integers, *sections, object if self._text_numbers else np.int64, self.limit)

    def _integer_numbers(self, codes: Longs, create: bool) -> Indices:
        numbers, at = np.empty(codes.size, Index), 0
        flat = codes.ravel() if codes.flags.writeable and codes.flags.aligned else codes.flatten()  # one kernel for all
        while True:
            at = _look_up(*self._arrays(), flat, numbers, at, create)
            if at == len(flat):
                return numbers.reshape(codes.shape)
            self._reserve(1)
            self._slots = with_room(self._slots, 2 * (len(self) + 1))
            self._shortcuts = grown(self._shortcuts, 2 * len(self._kinds), NONE)

    def _arrays(self) -> tuple[Indices, Slots, Longs, Any, Longs]:
        return self._shortcuts, self._slots, self._integers, self._kinds, self._counters

    def _create_texts(self, texts: list[Name]) -> Indices:
        distinct = list(dict.fromkeys(texts))
        self._reserve(len(distinct))
        numbers = np.empty(len(distinct), Index)
        self._texts = grown(self._texts, max(self.limit, len(self) + len(distinct)))
        _claim_for_texts(self._integers, self._kinds, self._counters, numbers)
        try:
            self._texts[numbers] = distinct
            self._text_numbers.update(zip(distinct, numbers.tolist(), strict=True))
        except MemoryError:
            _release(*self._arrays(), numbers)
            for text in distinct:
                self._text_numbers.pop(text, None)
            raise
        return np.fromiter(map(self._text_numbers.__getitem__, texts), Index, len(texts))

    def _reserve(self, more: int) -> None:
        if len(self) + more > len(self._kinds):
            kinds = grown(self._kinds, len(self) + more)
            arrays = kinds, grown(self._integers, len(kinds)), grown(self._listed, len(kinds))
            self._kinds, self._integers, self._listed = arrays


@helper
def _locate(slots: Slots, integers: Longs, name: int) -> int:
    hashed = hash_of(name)
    at = candidate(slots, hashed, home(slots, hashed))
    while slots[at] != 0 and integers[item_at(slots, at)] != name:
        at = candidate(slots, hashed, following(slots, at))
    return at


@kernel
def _find(slots: Slots, integers: Longs, name: int) -> int:
    return int(item_at(slots, _locate(slots, integers, name)))


@helper
def _claim(integers: Longs, counters: Longs) -> Any:
    number = counters[_FREE]
    if number == NONE:
        number = counters[_LIMIT]
        counters[_LIMIT] += 1
    else:
        counters[_FREE] = integers[number]
    counters[_COUNT] += 1
    return number


@kernel
def _look_up(
    shortcuts: Indices,
    slots: Slots,
    integers: Longs,
    kinds: Any,
    counters: Longs,
    names: Longs,
    numbers: Indices,
    first: int,
    create: bool,
) -> int:
    """Fill `numbers` from `first` on. Return where there was no room for a new name, or the number of names."""
    for index in range(first, len(names)):
        is_small = 0 <= names[index] < len(shortcuts)
        if is_small and shortcuts[names[index]] != NONE:
            numbers[index] = shortcuts[names[index]]
            continue
        if index + 2 * _AHEAD < len(names):
            prefetch(slots, home(slots, hash_of(names[index + 2 * _AHEAD])))
            prefetch(integers, item_at(slots, home(slots, hash_of(names[index + _AHEAD]))))
        at = _locate(slots, integers, names[index])
        number = item_at(slots, at)
        if number == NONE and create:
            if counters[_COUNT] == len(kinds) or 3 * counters[_COUNT] >= len(slots):
                return index
            number = _claim(integers, counters)
            kinds[number], integers[number] = _INTEGER, names[index]
            fill(slots, at, hash_of(names[index]), number)
        numbers[index] = number
        if is_small:
            shortcuts[names[index]] = number
    return len(names)


@kernel
def _claim_for_texts(integers: Longs, kinds: Any, counters: Longs, numbers: Indices) -> None:
    for index in range(len(numbers)):
        numbers[index] = _claim(integers, counters)
        kinds[numbers[index]] = _TEXT


@kernel
def _release(shortcuts: Indices, slots: Slots, integers: Longs, kinds: Any, counters: Longs, numbers: Indices) -> None:
    for number in numbers:
        if kinds[number] == _INTEGER:
            vacate(slots, _locate(slots, integers, integers[number]))
            if 0 <= integers[number] < len(shortcuts):
                shortcuts[integers[number]] = NONE
        kinds[number], integers[number] = _UNUSED, counters[_FREE]
        counters[_FREE] = number
    counters[_COUNT] -= len(numbers)
