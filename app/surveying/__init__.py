"""A site survey: its plan, and the walk from bolt to bolt."""
