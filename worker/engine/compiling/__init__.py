"""How the engine is compiled with Numba, and what compiled code needs to run: threads, interrupts and arrays."""
