"""The vocabulary of tables: what usual titles mean, and the words by which a cell says add, remove or absent.

The patterns match a whole title in its `plain` form.
"""

import re
import unicodedata
from itertools import combinations

from cutstream.producer.files.cells.column import NUMBER, PADDING
from cutstream.protocol.words import quoted

_FIRST = "source src from sender origin orig tail parent caller follower citing left start"
_SECOND = "target tgt trg dst dest destination to receiver recipient head child callee followee cited right end sink"
_OTHER_LANGUAGES = (
    "von/nach quelle/ziel start/ziel source/cible de/vers origine/destination origen/destino origem/destino de/para "
    "origine/destinazione van/naar bron/doel fra/til från/till откуда/куда источник/цель 起点/终点 源/目标 始点/終点"
)
_CLEAR_SIDES = [
    *((first, second) for first in _FIRST.split() for second in _SECOND.split()),
    *(tuple(pair.split("/")) for pair in _OTHER_LANGUAGES.split()),
]
_MARKS = [("1", "2"), ("0", "1"), ("a", "b"), ("l", "r"), ("u", "v"), ("i", "j"), ("x", "y"), ("a", "z"), ("s", "t")]
_SIDES = frozenset([*_CLEAR_SIDES, *_MARKS, ("first", "second"), ("one", "two"), ("f", "t")])
DEVICES = {"device", "host", "hostname", "router", "switch", "node", "system", "sysname", "site"}

WEIGHT = re.compile(r"(edge |link )?(weights?|wt|w|multiplicity)")
TIME = re.compile(r"(.* )?(time|timestamp|date|datetime|ts|epoch|unixtime)( (stamp|utc|s|ms|us|ns))?|t|when|\w+ at")
MAYBE_TIME = re.compile(r"sent|received|seen|created|logged|sec(ond)?s|tick|step")
ACTION = re.compile(r"action|op|operation|change|update|(event|change|op)( type)?")
STATUS = re.compile(  # a 0 or a false under such a title says that the row is no edge
    r"(.* )?(status|state|in service|inservice|active|enabled|energi[sz]ed|closed|connected|linked|adjacent|exists?"
    r"|present|up|online|operational|available|valid"
    r"|match(ed)?|duplicate|built|commissioned|in use|lit)"
    r"|(is |has )?(edge|link|tie)|(if ?)?(oper|admin)status"
)
OUTAGE = re.compile(  # a 1 or a true under such a title says that the row is no edge
    r"(is )?(out of service|disabled|inactive|deleted|removed|decommissioned|retired|failed|down|offline|shutdown"
    r"|under construction|planned|proposed|abandoned|(in )?maintenance|normally open)"
)
SNMP_STATUS = re.compile(r"(if ?)?(oper|admin) ?status")  # 1 is up, and 2 to 7 are states that carry nothing
LINK_ID = re.compile(r"(circuit|ckt|link|cable|line|branch|pipe|span|edge)( ?(id|name|no|number))?")
PARALLEL = re.compile(r"(num |n |no of |number of )?(parallel|circuits)( (lines|circuits|count))?")
RATING = re.compile(r"(.* )?(rate|rating|limit)( .*)?")
PORT = re.compile(r"(.* )?(termination|port|interface|intf)( .*)?")
FROM_BOTH_ENDS = re.compile(r"(.* )?(local|remote|neighbou?r|peer)( .*)?")
STRENGTH = re.compile(
    r"(.* )?(weights?|wt|w|score|probability|prob|similarity|confidence|capacity|strength|correlation)"
)
AMOUNT = re.compile(r"(edge |link )?(weights?|wt|w|multiplicity|capacity|count|value|strength)")  # 0 means no edge
NODE_DETAIL = re.compile(  # describes a vertex, and so suggests a table of nodes
    r"(node |vertex )?(label|name|title|description|type|kind|category|class|colou?r|size|degree|x|y|lat(itude)?"
    r"|lon(g|gitude)?|lng|country|region|gender|age|(cluster|group|community)( id)?)"
)
VERTEX = re.compile(r"((vertex|node|record|rec|unique|member|item|user|row) ?)?(id|name|key)?")
CLUSTER = re.compile(
    r"(.* )?(cluster|group|community|component|partition|entity|class|label|block)( ?(id|label|name))?"
)
DETAIL = re.compile(  # describes an edge, and so is not one of its ends
    r"|unnamed \d+|index|idx|row|no|n|(edge|link|row|event)? ?id|key|type|kind|label|relation(ship)?|interaction|sign"
    r"|(.* )?(score|rating|probability|similarity|confidence|count|value|cost|capacity|distance|length|amount|year)"
    r"|remarks?|notes?|comments?|description|status|directed"
)
_RELATION = re.compile(
    r"(friend|neighbou?r|manager|boss|supervisor|parent|child|follow|peer|next|prev|other|contact|partner|uplink|ref"
    r"|related|linked|matched|match|duplicate|depend|know|alter|remote|cit|to|from|source|target|src|dst|reports)"
    r"(s|e[ers]s?|ed|ing|ent|ency|ious|rer|erence)?"
)
_THINGS = re.compile(
    rf"(?:{_FIRST.replace(' ', '|')}|{_SECOND.replace(' ', '|')}"
    r"|id|name|node|vertex|user|person|friend|neighbou?r|record|item|member"
    r"|author|paper|actor|movie|gene|protein|city|airport|station|site|host|device|account|customer|product|page"
    r"|employee|manager|company|peer|endpoint|subject|object|column|col|field|v|bus|match|duplicate|cluster|group"
    r"|router|switch|uplink|client|server|service|package|dependency|dependent|team|label|word|country|town"
    r"|teacher|student|supplier|buyer|seller|owner|contact|partner|interactor|coauthor|candidate|entity|machine|location"
    r"|who|whom|know|follow|depend|link|linked|matched|connected|related|next|other|local|remote|of|on|with)s?"
)

# The words of a log's action column, each with whether it adds its edge. The later groups may as well be labels.
CLEAR_ACTIONS = {
    **dict.fromkeys(["add", "added", "insert", "inserted", "ins", "create", "created"], True),
    **dict.fromkeys(["remove", "removed", "delete", "deleted", "del", "rm"], False),
}
LIKELY_ACTIONS = {
    **dict.fromkeys(["+", "up", "connect", "connected"], True),
    **dict.fromkeys(["-", "−", "down", "disconnect", "disconnected"], False),
}
ACTIONS = {
    **CLEAR_ACTIONS,
    **LIKELY_ACTIONS,
    **dict.fromkeys(["a", "i", "1", "true", "on", "link", "follow", "new", "restore", "restored"], True),
    **dict.fromkeys(["d", "r", "0", "-1", "false", "off", "drop", "unlink", "unfollow", "fail", "failed"], False),
    **dict.fromkeys(["join", "online", "active", "recover", "recovered", "repair", "repaired"], True),
    **dict.fromkeys(["leave", "offline", "inactive"], False),
}
_ACTION_OBJECT = re.compile(r"^(edge|link)[-_ ]?(?=\w\w)|(?<=\w{3})[-_ ]?(edge|link)$")  # as in link_up and AddEdge

# The cells that say that a row is no edge, in lower case.
ZERO = re.compile(r"0([.,]0+)?")
YES = re.compile(r"1(\.0)?|true|yes|t|y")
NO = re.compile(
    rf"{ZERO.pattern}|false|no|f|n|off|(.*[ -]|lowerlayer)?down(\(\d\))?|shutdown|failed|inactive|(err-)?disabled"
    r"|offline|out|planned|proposed|retired|abandoned|decommission(ed|ing)|out.of.service|under.construction"
    r"|disconnected|not.?(connect(ed)?|present)|outage|no match|non-match"
)
PIPEWORK = re.compile(r"\b(pipes?|valves?|pumps?|diameter|roughness)\b")  # where "closed" carries nothing
SWITCHGEAR = re.compile(r"\b(switch(es)?|breakers?|[ft]?bus|kv|feeder)\b")  # where "open" carries nothing


def action_word(cell: str) -> str:
    """Return a cell as `ACTIONS` would spell it."""
    word = unicodedata.normalize("NFKC", cell).strip(PADDING).lstrip("'").rstrip(".").lower()
    return f"{float(word):g}" if NUMBER.fullmatch(word) else _ACTION_OBJECT.sub("", word)


def adds(cell: str) -> bool:
    """Tell whether a cell of a log's action column adds its edge. Raises ValueError if it is no action."""
    if (word := action_word(cell)) not in ACTIONS:
        raise ValueError(f"expected add or remove (or + or -), found {quoted(cell)}; --action none ignores that column")
    return ACTIONS[word]


def removes(cell: str) -> bool:
    """Tell whether a cell of a log's action column removes its edge."""
    return ACTIONS.get(action_word(cell)) is False


def words(title: str) -> list[str]:
    """Split a title such as "FromNodeId", "id_2" or "Weight (kg)" into lower-case words, without its unit."""
    text = re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]$", "", unicodedata.normalize("NFKC", title[:200]))
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())


def plain(title: str) -> str:
    """Return a title as its `words` between spaces."""
    return " ".join(words(title))


def end_pairs(titles: list[str]) -> list[tuple[int, int]]:
    """Return the pairs of columns whose titles differ as an edge's two ends do, such as id_left and id_right."""
    split = list(map(words, titles[:200]))
    pairs = []
    for first, second in combinations(range(len(split)), 2):
        if len(split[first]) == len(split[second]):
            differences = [pair for pair in zip(split[first], split[second], strict=True) if pair[0] != pair[1]]
            sides = _SIDES | {("local", "remote")} if DEVICES.intersection(split[first]) else _SIDES
            if len(differences) == 1 and differences[0] in sides:
                pairs.append((first, second))
            elif len(differences) == 1 and differences[0][::-1] in sides:
                pairs.append((second, first))
    counters = [tuple(word for word in title if not word.isdigit()) for title in split if any(map(str.isdigit, title))]
    series = {stem for stem in counters if counters.count(stem) > 2}  # V1, V2, V3 only count the columns
    return [pair for pair in pairs if tuple(word for word in split[pair[0]] if not word.isdigit()) not in series]


def clearly_ends(first: str, second: str) -> bool:
    """Tell whether two titles are as plain as source and target, so that they cannot be meant as names."""
    return (plain(first), plain(second)) in {
        *(("source", "target"), ("source", "destination"), ("src", "dst"), ("src", "dest"), ("from", "to")),
        *(("sender", "receiver"), ("sender", "recipient"), ("origin", "destination"), ("origin", "dest")),
    }


def stem(first: str, second: str) -> list[str]:
    """Return the words that two titles share."""
    return [word for word in words(first) if word in words(second)]


def is_relation(title: str) -> bool:
    """Tell whether a title, such as "manager_id", refers to another thing like the one that its row is about."""
    return any(map(_RELATION.fullmatch, words(title)))


def is_unmistakable(title: str) -> bool:
    """Tell whether a title is one that nobody would give a vertex, such as "name" or "router_id"."""
    return re.fullmatch(r"([a-z]+ )*(id|name)|vertex|node|e ?mail", plain(title)) is not None and title[0].isalpha()


def is_familiar(title: str) -> bool:
    """Tell whether this is a usual title for a column."""
    if any(role.fullmatch(plain(title)) for role in (WEIGHT, TIME, ACTION, VERTEX, CLUSTER, DETAIL)):
        return not title or bool(plain(title))
    parts = words(title)
    if re.fullmatch(r"(V|X|col(umn)?|field)[ _]?\d", title):
        return True
    return not any(map(str.isdigit, parts)) and (parts[-1] in ("id", "name") or all(map(_THINGS.fullmatch, parts)))
