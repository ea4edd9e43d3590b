"""A small network of links, risk groups and marks that changes at random, with each site's counts by brute force."""

import copy
import random

from cutstream import DynamicGraph

NAMES = ["a", "b", "c", "d", "e", "f", 7]
TYPES = {"links": "link", "vertices": "vertex", "risks": "risk"}
GROUPS = ["east", "west", "hut"]


class Network:
    """`risks` maps ("link", id) and ("vertex", name) to their groups, and `marks` holds failures."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.sources = NAMES[: rng.choice([1, 2])]
        self.vertices, self.marks = set(NAMES), set()
        self.links = {f"L{index}": tuple(rng.sample(NAMES, 2)) for index in range(rng.choice([10, 13, 16]))}
        self.risks = {("link", link): [rng.choice(GROUPS)] for link in self.links if rng.random() < 0.3}
        self.risks["vertex", rng.choice(NAMES)] = ["hut"]

    def load(self, graph):
        graph.add_vertices(list(self.vertices))
        graph.links_up([(link, *ends) for link, ends in self.links.items()])
        for (what, name), groups in self.risks.items():
            getattr(graph, f"set_{what}_attributes")({name: {"risks": groups}})
        return graph

    def graph(self):
        return self.load(DynamicGraph(links=True))

    def copy(self):
        return copy.deepcopy(self)

    def change(self, *graphs, marking=True):
        """Make one update, here and in the graphs."""
        for name, arguments in [self._update(marking)]:
            for graph in graphs:
                getattr(graph, name)(**arguments) if isinstance(arguments, dict) else getattr(graph, name)(*arguments)

    def _update(self, marking):
        rng, luck = self.rng, self.rng.random()
        if marking and luck < 0.45:
            if is_up := bool(known := [mark for mark in self.failures(TYPES) if mark in self.marks]) and luck < 0.27:
                self.marks.remove(mark := rng.choice(known))
            else:
                self.marks.add(
                    mark := rng.choice(self.failures([rng.choice(["links", *TYPES])]) or self.failures(TYPES))
                )
            keyword = next(word for word, what in TYPES.items() if what == mark[0])
            return "mark_up" if is_up else "mark_down", {keyword: [mark[1]]}
        if luck < 0.55 and self.links:
            link, groups = rng.choice(sorted(self.links)), rng.sample(GROUPS, rng.choice([0, 1, 1, 2]))
            self.risks["link", link] = groups
            return "set_link_attributes", ({link: {"risks": groups or None}},)
        if luck < 0.72 and self.links:
            self._drop(link := rng.choice(sorted(self.links)))
            return "links_down", ([link],)
        if luck < 0.76:
            self.vertices.discard(vertex := rng.choice(NAMES))
            self.marks.discard(("vertex", vertex))
            self.risks.pop(("vertex", vertex), None)
            for link in [link for link, ends in self.links.items() if vertex in ends]:
                self._drop(link)
            return "remove_vertices", ([vertex],)
        self.links[link := f"L{rng.randrange(18)}"] = ends = tuple(rng.sample(NAMES, 2))
        self.vertices.update(ends)
        return "links_up", ([(link, *ends)],)

    def _drop(self, link):
        del self.links[link]
        self.marks.discard(("link", link))

    def failures(self, types):
        members = [("link", link) for link in sorted(self.links)]
        members += [("vertex", name) for name in NAMES if name in self.vertices]
        groups = sorted({("risk", group) for member in members for group in self.risks.get(member, ())})
        return [failure for failure in members + groups if failure[0] in map(TYPES.get, types)]

    def takes(self, failures, member):
        return member in failures or any(("risk", group) in failures for group in self.risks.get(member, ()))

    def reached(self, failed=(), gone=()):
        """Return the vertices that reach a source. A lone source is spared what has `failed`, not what is `gone`."""
        out, spared = {*self.marks, *gone}, self.sources if len(self.sources) == 1 else []
        up = {name for name in self.vertices if not self.takes(out, ("vertex", name))}
        up = {name for name in up if name in spared or not self.takes(failed, ("vertex", name))}
        pairs = [
            ends
            for link, ends in self.links.items()
            if not self.takes({*out, *failed}, ("link", link)) and {*ends} <= up
        ]
        reached = up.intersection(self.sources)
        while more := {end for ends in pairs if reached.intersection(ends) for end in ends} - reached:
            reached |= more
        return reached

    def counts(self, fail, gone=()):
        """Return each vertex's counts up to 2, by what may fail: the types together, and then each alone."""
        types = list(TYPES) if fail == "all" else fail.split(",")
        now, after = self.reached(gone=gone), {one: self.reached([one], gone) for one in self.failures(types)}

        def count(site, types):
            if site in self.sources:
                return 2
            harmful = (one for one in self.failures(types) if not self.takes([one], ("vertex", site)))
            return 0 if site not in now else 1 if any(site not in after[one] for one in harmful) else 2

        measures = {fail: types} | {one: [one] for one in types}
        return {site: {name: count(site, types) for name, types in measures.items()} for site in self.vertices}
