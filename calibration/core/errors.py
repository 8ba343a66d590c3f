"""The one error that users are meant to see."""

from calibration.core.messages import for_command_line


class Refusal(ValueError):
    """Input or an action that calqc will not take. The message names the cause and the cure.

    `message` names options as `calibration.core.messages` describes, and `str()` shows them as flags. `field`
    is the option to blame, where there is one, so that a form can show the message beside it.
    """

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(for_command_line(message))
        self.message = message
        self.field = field

    def within(self, place: str, *, field: str | None = None) -> "Refusal":
        """The same refusal, after the file, row or option in which it arose."""
        return Refusal(f"{place}: {self.message}", field=field or self.field)


class Question(Refusal):
    """What was typed can be stored, but looks like a slip. A page asks before it does so."""
