"""Running a job on a kernel."""
