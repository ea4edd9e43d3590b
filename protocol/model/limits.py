"""The stated limits on a graph and on what is sent to it. Past one, a call is refused and nothing changes."""

MAX_NAME_LENGTH = 4096  # characters of a vertex name, of a link's id, and of a text in an attribute
MAX_WEIGHT = 10**12  # of one edge in one update
MAX_TOTAL_WEIGHT = 10**18  # of a whole graph, in millionths if it has decimals, so that every sum fits 64 bits
MAX_VERTICES = 200_000_000
MAX_EDGES = 500_000_000  # distinct pairs; with MAX_VERTICES, this keeps every index in 32 bits
MAX_TIME = 1e19  # in absolute value: nanoseconds since 1970 fit

MAX_KEY_LENGTH = 256  # characters of an attribute's key
MAX_LIST_LENGTH = 1000  # strings in one attribute's value
MAX_ATTRIBUTE_KEYS = 1000  # distinct keys among a graph's vertices, and as many again among its links
MAX_ATTRIBUTE_VALUES = 20_000_000  # of all a graph's vertices together, and as many again of its links
