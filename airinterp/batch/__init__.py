"""Work on whole tables of measurements, the same for a command and for a job."""
