"""Plans: which new links to build, so that no cut has fewer than k links, or so that no site is exposed."""
