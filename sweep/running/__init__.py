"""Running a sweep: what to solve next, and what each solve means for the points."""
