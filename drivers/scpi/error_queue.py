"""Reads an instrument's error queue."""

from ..dialogue import Dialogue
from .protocol import LONGEST_ERROR_QUEUE, parse_error


async def queued_errors(dialogue: Dialogue, query: str = "SYST:ERR?") -> list[str]:
    """Empties the queue, and returns what it held."""
    errors: list[str] = []
    while len(errors) < LONGEST_ERROR_QUEUE and (error := parse_error(await dialogue.ask(query))):
        errors.append(error)
    return errors
