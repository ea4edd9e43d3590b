"""The spanning forest of Holm, de Lichtenberg and Thorup (HDT), whose levels are built when they are first needed."""
