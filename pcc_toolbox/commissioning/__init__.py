"""From a study to a plant: a controller's export, a log's replay, and the simulated plant as a server."""
