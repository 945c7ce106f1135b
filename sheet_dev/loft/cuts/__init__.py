"""Where a wall meets a plane, a hole or another wall, traced on its true formed surface."""
