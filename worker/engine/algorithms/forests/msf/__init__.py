"""The cutset structure of forest="hdt", made of Holm, de Lichtenberg and Thorup's minimum spanning forest (MSF)."""
