"""What a file leaves open, and only the person who has it can settle."""

import hashlib
from dataclasses import dataclass

from analysis.errors import InputError

LEAVE_OUT = "(none)"  # No code can be spelt like this.


class UnansweredError(Exception):
    """The cell waits for the answer to a question."""


@dataclass(frozen=True)
class Question:
    key: str
    text: str
    options: dict[str, str]  # Each answer, and how it is shown.

    @property
    def token(self) -> str:
        """The key, which may quote a cell, in a form fit to name a field."""
        return hashlib.sha256(self.key.encode()).hexdigest()[:16]


class UnclearError(InputError):
    """To a caller that cannot put the question, an InputError with another cure."""

    def __init__(self, question: Question, cure: str) -> None:
        super().__init__(f"{question.text} {cure}")
        self.question = question
