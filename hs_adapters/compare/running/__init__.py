"""Running a study: the meter, the workers and the store."""
