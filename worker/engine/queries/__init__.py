"""From a query to its answer: the scope, the choice of method, what is remembered, and the result in names."""
