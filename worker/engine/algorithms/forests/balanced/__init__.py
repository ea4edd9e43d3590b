"""What the worst-case structures share: AVL sequences, and Euler tours in them."""
