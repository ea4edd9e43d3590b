"""The benchmarks. A section is a module with `run(quick)`, which checks every answer that it times."""
