"""How a closing moves with each of its inputs."""
