"""The exact method: certified contraction in front of the kernel, and the repair of earlier answers."""
