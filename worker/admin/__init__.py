"""What an operator asks for and does, with or without a worker."""
