"""From a path or a pipe to lines of text: `source` gives the decompressed bytes, and `text` decodes them."""
