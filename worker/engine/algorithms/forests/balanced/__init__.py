"""What the worst-case structures share: cyclic sequences in AVL trees, and Euler tours made of them."""
