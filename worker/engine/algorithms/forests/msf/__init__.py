"""Holm, de Lichtenberg and Thorup's minimum spanning forest, and the cutset structure that Appendix B makes of it."""
