"""Missions, maps, problems and plans as plain data, with their readers and checks."""
