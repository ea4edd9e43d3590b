"""Maximum flows between given vertices, and what many such flows tell about a graph's connectivity."""
