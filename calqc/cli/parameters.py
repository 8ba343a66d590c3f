"""Click parameters, made from the options that methods and registers declare."""

from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

import click

from calibration.core.messages import for_command_line
from calibration.core.options import FILE_CONTENT, FLAG, Option, OptionTexts

F = TypeVar("F", bound=Callable[..., Any])

PATH = click.Path(path_type=Path)

json_flag = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
details_flag = click.option(
    "--details",
    is_flag=True,
    expose_value=False,
    callback=lambda context, _, value: context.meta.update(details=value),
    help="Print everything, not only the answer.",
)
reason_option = click.option("--reason", required=True, help="Why. It is kept in the audit log.")


def wants_details() -> bool:
    return bool(click.get_current_context().meta.get("details"))


def example(arguments: str) -> str:
    """The end of a command's help."""
    return f"\n\n\b\nExample:\n  calqc {arguments}"


def _text(item: Option) -> Callable[[click.Context, click.Parameter, Any], Any]:
    def convert(_context: click.Context, _parameter: click.Parameter, value: Any) -> Any:
        if value is None or value == ():
            return None
        if item.kind is FLAG:
            return "yes" if value else "no"
        if item.kind is FILE_CONTENT:
            from calqc.readers.decoding import decode_text
            from calqc.readers.source import load

            value = [decode_text(source.data, source.name) for source in map(load, value)]
        # A single option given twice stays a list, so that it is refused and neither value is dropped.
        return list(value) if item.repeated or len(value) > 1 else value[0]

    return convert


def with_options(items: Iterable[Option], *, changing: bool = False) -> Callable[[F], F]:
    """Each option reaches the command as its text, or None where it was not given.

    When `changing` what is stored, defaults do not apply and each flag gets its opposite.
    """

    def decorate(command: F) -> F:
        for item in reversed(list(items)):
            help = for_command_line(item.help) + (
                " Repeat it for more." if item.repeated and "epeat" not in item.help else ""
            )
            common: dict[str, Any] = {"callback": _text(item)}
            if item.kind is FLAG:
                names = f"{item.flag}/--no-{item.flag[2:]}" if changing else item.flag
                common |= {"is_flag": True, "default": None}
            else:
                names = item.flag
                common |= {"multiple": True, "metavar": item.kind.metavar}
                help += f"  [default: {item.default}]" if item.default and not changing else ""
            command = click.option(names, item.name, help=help, **common)(command)
        return command

    return decorate


def given(texts: OptionTexts, items: Iterable[Option] | None = None) -> dict[str, Any]:
    """The texts that were typed, of all options or of these."""
    names = set(texts) if items is None else {item.name for item in items}
    return {name: text for name, text in texts.items() if name in names and text is not None}


def names_a_file(subject: str) -> bool:
    """For an argument that is an ID or a file."""
    return Path(subject).is_file() or Path(subject).suffix.lower() in (
        ".csv",
        ".txt",
        ".xlsx",
        ".xls",
        ".ods",
    )
