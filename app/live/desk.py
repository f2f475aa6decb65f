"""The former name of the workspace."""

from .workspace import RIG_FILE, Saved, Workspace as Desk

__all__ = ["RIG_FILE", "Desk", "Saved"]
