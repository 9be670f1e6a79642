"""A test double for Nav2, which is not packaged for every system that runs the tests."""
