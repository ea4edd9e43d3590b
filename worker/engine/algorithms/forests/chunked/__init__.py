"""The deterministic worst-case structures, after Kejlberg-Rasmussen, Kopelowitz, Pettie and Thorup."""
