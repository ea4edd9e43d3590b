"""One file for each query: its options, its sentence, and the details that text and the page show. Each has `VIEW`."""
