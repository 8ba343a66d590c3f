"""The one error that users are meant to see."""


class Refusal(ValueError):
    """Input or an action that calqc will not take. The message names the cause and the cure.

    `field` is the option to blame, where there is one, so that a form can show the message beside it.
    """

    def __init__(self, message: str, *, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field
