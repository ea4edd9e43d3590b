"""The engine as a backend of networkx. Importing networkx imports this file, so it imports nothing itself."""

FUNCTIONS = (
    "articulation_points",
    "biconnected_components",
    "bridge_components",
    "bridges",
    "edge_connectivity",
    "edge_disjoint_paths",
    "has_bridges",
    "is_biconnected",
    "is_k_edge_connected",
    "is_locally_k_edge_connected",
    "k_edge_augmentation",
    "k_edge_components",
    "k_edge_subgraphs",
    "local_edge_connectivity",
    "maximum_flow_value",
    "minimum_cut",
    "minimum_cut_value",
    "minimum_edge_cut",
    "minimum_node_cut",
    "node_connectivity",
    "stoer_wagner",
)


def get_info() -> dict[str, object]:
    """Return what networkx shows of this backend in its documentation."""
    return {
        "backend_name": "cutstream",
        "project": "cutstream",
        "package": "cutstream",
        "short_summary": "Exact, compiled cuts, flows and connectivity of undirected graphs.",
        "functions": {name: {} for name in FUNCTIONS},
    }
