"""The fault harness: real servers and processes, random faults, and a check against an in-process replay."""
