"""The engine as a backend of networkx. Importing networkx imports this file, so it imports nothing itself."""

FUNCTIONS = (
    "articulation_points",
    "bridge_components",
    "bridges",
    "edge_connectivity",
    "has_bridges",
    "is_k_edge_connected",
    "is_locally_k_edge_connected",
    "k_edge_augmentation",
    "k_edge_components",
    "k_edge_subgraphs",
    "minimum_edge_cut",
    "stoer_wagner",
)


def get_info() -> dict[str, object]:
    """Return what networkx shows of this backend in its documentation."""
    return {
        "backend_name": "cutstream",
        "project": "cutstream",
        "package": "cutstream",
        "short_summary": "Exact, compiled minimum cuts and edge connectivity of undirected graphs.",
        "functions": {name: {} for name in FUNCTIONS},
    }
