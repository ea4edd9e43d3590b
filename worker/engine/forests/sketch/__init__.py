"""The randomized structures of Kapron, King and Mountjoy: worst-case polylogarithmic, by XOR sketches."""
