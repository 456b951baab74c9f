"""Files from which a force field can be built: geometries, and plain frequency jobs."""
