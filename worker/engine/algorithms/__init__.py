"""Graph algorithms on numbered vertices. They know nothing of names, queries or Redis."""
