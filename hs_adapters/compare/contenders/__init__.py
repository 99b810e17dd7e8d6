"""The optimizers that a study can run: ours, the libraries' and the user's own."""
