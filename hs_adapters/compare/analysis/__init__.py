"""What a stored study shows: figures, tests and the verdict."""
