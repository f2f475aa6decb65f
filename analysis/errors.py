"""The refusal of numbers that a method cannot use."""


class AnalysisError(ValueError):
    """The data are outside what a method can answer. The message names the cause and the cure."""
