"""The range of a design's cost and value, from its uncertain inputs."""
