"""Running a federation: in this process, or as one process for each federate."""
