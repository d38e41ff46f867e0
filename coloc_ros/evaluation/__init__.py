"""Running a team offline, and scoring and presenting any run."""
