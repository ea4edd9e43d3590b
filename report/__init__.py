"""A result as a sentence, as tables and as a page. The command line, notebooks and the web server share it."""
