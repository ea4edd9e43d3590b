"""Opens a graph's file, of any format, as a stream of changes."""

from collections.abc import Iterator, KeysView
from contextlib import contextmanager
from itertools import chain

from cutstream.producer.files.account import Account, Batch, blaming, sentence
from cutstream.producer.files.errors import Unreadable
from cutstream.producer.files.formats import read_batches
from cutstream.producer.files.formats.nodes import place_attributes
from cutstream.producer.files.options import ALL, File, ReadOptions, SideFile
from cutstream.producer.files.side_table import SideTable
from cutstream.producer.files.sides import SITES, log, places_in, sites_in
from cutstream.producer.files.streams.source import Source, name_of
from cutstream.producer.files.tally import Tally, doubts_about_risks
from cutstream.protocol.model.attributes import RISKS
from cutstream.protocol.model.changes import Change
from cutstream.protocol.model.names import Name
from cutstream.protocol.model.updates import Update
from cutstream.protocol.ops.attributes import SetAttributes
from cutstream.protocol.words import count, escaped, listed, quoted


class GraphReader:
    """Reads a file once. `changes` yields all that it says, and iterating yields only its vertices and edges.

    The updates come in the file's order, unless the options say `final_only` or a log has its newest row first. None is
    empty. A `FileError` comes after every row of a table before the fault, and before any row of another format.

    Attributes:
        name: What messages call the file.
        reading: One line that says how the file is read.
        line: The last line that the changes so far cover.
        links: Whether the rows are links, so that the graph must be a graph of links.
        timed: Whether the updates that add or remove carry times.
        places: The (x, y) of the vertices that have any, with y pointing up.
        geographic: Whether the places are longitudes and latitudes.
        labels: The texts that the file shows for vertices in place of their names.
    """

    def __init__(self, source: Source, name: str, options: ReadOptions) -> None:
        self.name, self.line = name, 0
        self._source, self._options = source, options
        account = self._account = Account(links=options.as_links)
        self._sites = None if options.sites is None else SideTable(SideFile.of(options.sites), SITES, header=True)
        self._places = (
            None if options.places is None else SideTable(SideFile.of(options.places), SITES, titles=["x", "y"])
        )
        with blaming(name, account):
            self._batches = read_batches(source, options, account)
            self._check_attributes()
        self._tally = Tally(options, account)
        self._risks: set[str] = set()
        self._partner: GraphReader | None = None
        self._unmatched: set[Name] | None = None  # the sites that the table has and the file lacks, once it is read
        self.links, self.timed, self.geographic = account.links, account.timed, account.geographic
        self.places: dict[Name, tuple[float, float]] = account.places
        self.labels: dict[Name, str] = account.labels
        self._find_places(set())
        format, *details = account.form
        packing = f"zip of {quoted(source.name)}" if source.compression == "zip" else source.compression
        form = ", ".join(filter(None, [format, packing, account.sheet, account.encoding, *details]))
        self.reading = escaped("; ".join([f"{name}: {form}", *account.choices]))

    def _check_attributes(self) -> None:
        """Refuse an option that names an attribute which neither the file nor the table of sites has."""
        options, account = self._options, self._account
        for option, flag in (("risk", "--risk"), ("attributes", "--attribute")):
            for wanted in map(str, options.columns(option)):
                is_of_sites = self._sites is not None and self._sites.layout.called([wanted]) is not None
                if wanted != ALL and wanted not in account.found_attributes and not is_of_sites:
                    known = listed(map(quoted, dict.fromkeys(account.other_attributes)), most=20)
                    known = f"the file has {known}" if known else "only nodes and links (--links) can have attributes"
                    raise Unreadable(f"{flag} {wanted}: no such column or attribute; {known}")

    @property
    def rows(self) -> int:
        """The number of edge rows so far."""
        return self._tally.rows

    @property
    def marks(self) -> int:
        """The number of links, vertices and risk groups that the file has marked so far."""
        return self._account.marked

    @property
    def bytes_read(self) -> int:
        """How much of the file, as it is stored, has been read."""
        return self._source.bytes_read

    @property
    def total_bytes(self) -> int | None:
        """The size of the file as it is stored, or None for a pipe."""
        return self._source.total_bytes

    def __iter__(self) -> Iterator[Update]:
        return (change for change in self.changes() if isinstance(change, Update))

    def first_names(self) -> set[Name]:
        """Return the vertices up to the end of the first block of edges, which is all of them in a small file."""
        names: set[Name] = set()
        ahead: list[Batch] = []
        with blaming(self.name, self._account):
            for batch in self._batches:
                ahead.append(batch)
                if isinstance(update := batch.change, Update) and update.op != "links_down":
                    names.update(update.codes.ravel().tolist() if update.table is None else update.table)
                    if update.op != "add_vertices":
                        break
                elif self._options.marks:
                    break
        self._batches = chain(ahead, self._batches)
        return names

    def share_sites(self, other: "GraphReader") -> None:
        """Say, before either file is read, that the table of sites covers both, so a site needs to be in only one."""
        self._partner, other._partner = other, self

    def foreign_sites(self) -> list[Name]:
        """Return the vertices that the shared table of sites has added, although only the other file has them."""
        return list(self._partner._tally.names & self._unmatched) if self._partner and self._unmatched else []

    def changes(self) -> Iterator[Change]:
        """Yield the vertices and edges as `Update`s, and among them the attributes and the marks.

        The attributes of `sites` come before the first edges, so that every answer on the way has them.
        """
        sites = self._site_attributes()
        unsent = sites
        with blaming(self.name, self._account):
            for change, line, declared in self._batches:
                if change.is_empty():
                    continue
                if isinstance(change, Update):
                    self._tally.add(change, declared)
                if unsent and isinstance(change, Update) and change.op != "add_vertices":
                    yield self._noting_risks(unsent)
                    unsent = None
                self.line = line
                yield self._noting_risks(change)
        if unsent:
            yield self._noting_risks(unsent)
        if self._sites and sites and (self._tally.names or not self._options.has_links):
            self._check_sites(self._sites, sites.attributes.keys())
        if self._places:
            known = self._tally.names.union(sites.attributes if sites else ())
            self._find_places(known)
            if known.isdisjoint(self.places):
                self._places.check_keys(self.places, known)
            if not self.timed:  # a window may have dropped a vertex, which an attribute would bring back
                places = {vertex: place for vertex, place in self.places.items() if vertex in known}
                yield from [SetAttributes("set_vertex_attributes", place_attributes(places, self.geographic))] * bool(
                    places
                )

    def _check_sites(self, table: SideTable, listed_sites: KeysView[Name]) -> None:
        """Warn of the listed sites that the file lacks. Of two files that share the table, the later one warns."""
        names, partner = self._tally.names, self._partner
        self._unmatched = listed_sites - names
        if partner is None or partner._unmatched is not None:
            are_labels = not self._unmatched.isdisjoint(self.labels.values())
            consequence = ", and become vertices without links" + "; --names label would match labels" * are_labels
            table.check_keys(listed_sites, names | partner._tally.names if partner else names, consequence)

    def _site_attributes(self) -> SetAttributes | None:
        if self._sites is None:
            return None
        vertices = self.first_names()
        with self._sites.blamed():
            sites = sites_in(self._sites, vertices, self._options.risk, self._options.titles)
        log.info("Reading %s", self._sites.reading())
        return SetAttributes("set_vertex_attributes", sites) if sites else None

    def _find_places(self, vertices: set[Name]) -> None:
        if self._places is not None:
            self._places.account.warnings.pop("key", None)
            with self._places.blamed():
                places, self.geographic = places_in(self._places, vertices)
            self.places.clear()
            self.places.update(places)

    def _noting_risks(self, change: Change) -> Change:
        if isinstance(change, SetAttributes):
            groups = (attributes.get(RISKS) for attributes in change.attributes.values())
            self._risks.update(*(names for names in groups if isinstance(names, tuple)))
        return change

    def summary(self, doubts: bool = True) -> str:
        """Say in one line what has been read and what was ignored, and with `doubts` also what looks doubtful."""
        tally, account, options = self._tally, self._account, self._options
        read = count(tally.rows, "edge row") + f" ({count(tally.removals, 'removal')})" * bool(tally.removals)
        read += f" and {count(tally.vertices, 'declared vertex')}" * bool(tally.vertices)
        ignored = [count(rows, what) for what, rows in {"loop": tally.loops, **account.skipped}.items() if rows]
        parts, repeats = [read], tally.repeats()
        if account.marked:
            parts.append(count(account.marked, "mark") if options.marks else f"{account.marked:,} out of service")
        if repeats and (self.links or options.multigraph or self.timed):
            effect = "of a pair" if self.links else "added weight" if options.multigraph else "renewed an edge's time"
            parts.append(f"{repeats} {effect}")
        elif repeats:
            ignored.append(repeats)
        if account.weights_ignored:
            ignored.append("the weights" if options.weighted else "the weights (--multigraph counts them)")
        if ignored:
            parts.append(f"ignored {' and '.join(filter(None, [', '.join(ignored[:-1]), ignored[-1]]))}")
        return "; ".join([*map(escaped, parts), *(self.doubts() if doubts else ())])

    def doubts(self) -> list[str]:
        """Return the doubts that `summary` ends with, each with the option that settles it. `warnings` has more."""
        found = [*self._account.warnings.values(), *self._tally.doubts(), *doubts_about_risks(self._risks)]
        return list(map(escaped, found))

    @property
    def warnings(self) -> list[str]:
        """Each reason so far to think that the file or its side tables mean another graph, as a full sentence."""
        doubts = [*self.doubts(), *filter(None, [self._tally.merged_repeats()])]
        of_sides = (side.warnings() for side in (self._sites, self._places) if side)
        return [*(sentence(self.name, doubt) for doubt in doubts), *chain.from_iterable(of_sides)]

    def log_doubts(self) -> None:
        """Write the `doubts` to the logger "cutstream.files"."""
        for doubt in self.doubts():
            log.warning("%s: %s", escaped(self.name), doubt)


@contextmanager
def open_graph(file: File, options: ReadOptions | None = None) -> Iterator[GraphReader]:
    """Open a graph's file, and yield its reader.

    Args:
        file: A path, "-" for standard input, or a file opened in binary mode.
        options: How to read it. By default, all is worked out from the file.

    Raises:
        FileError: The file cannot be opened, or it has two readings and no option settles which.
    """
    name = name_of(file)
    with blaming(name, Account()), Source(file) as source:
        yield GraphReader(source, name, options or ReadOptions())
