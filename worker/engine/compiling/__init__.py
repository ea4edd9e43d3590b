"""How the engine's inner loops run: compiled by Numba, or as plain Python while the input is small.

The rest of the engine imports `jit` (the decorators, and the rules for what they mark), `interrupts`, `threads`,
`python_objects`, and the shared data structures in `arrays`, `union_find` and `heap`. The others carry those out:

- `kernels` decides for each call whether it runs compiled, and `uncompiled` runs it if not.
- `compiler`, `pipeline` and `polling` drive Numba. Only they import it, and only once machine code is wanted.
- `code_cache` keeps machine code on disk, and `progress` tells the user about compilations.
"""
