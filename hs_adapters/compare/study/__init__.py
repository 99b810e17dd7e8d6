"""Reading a study's settings, and planning its runs."""
