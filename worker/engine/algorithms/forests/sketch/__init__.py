"""The randomized structures of Kapron, King and Mountjoy, which use XOR sketches for polylogarithmic worst cases."""
