"""An uncertainty budget written in TOML."""

import re
import tomllib

from calibration.core import options
from calibration.core.errors import Refusal
from calibration.core.options import OptionTexts
from calibration.core.outcome import Outcome
from calibration.uncertainty.budget.declaration import Budget, read_budget
from calibration.uncertainty.budget.evaluation import Options, evaluate

MAX_CHARACTERS = 2_000_000

# What the line that TOML stopped at may hold, and the cure for it.
_SLIPS = (
    (r"=\s*[+-]?\d+,\d", 'A decimal comma needs quotes, like "0,5".'),
    (r"=\s*[\d.]+\s*%", 'A percentage needs quotes, like "2%".'),
    (r"[“”„]", 'Use straight quotes (").'),
    (r"^\s*\w*[^\W\x00-\x7f]\w*\s*=", 'A name with letters outside A to Z needs quotes, like "ρ" = …'),
    (r"=\s*[+-]?\.\d", "A number needs a digit before its point, like 0.5."),
)


def parse_budget(text: str) -> Budget:
    if len(text) > MAX_CHARACTERS:
        raise Refusal(f"This has over {MAX_CHARACTERS:,} characters, too many for a budget. Check the file.")
    text = re.sub(r"\r+\n?", "\n", text.removeprefix("\ufeff")).replace("\u00a0", " ").rstrip("\0\x1a")
    try:
        declaration = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise Refusal(f"This is not valid TOML: {str(error)[:200]}. {_cure(text, str(error))}") from None
    except (RecursionError, ValueError):
        raise Refusal("This has a number too long or brackets too deep to read. Check the file.") from None
    # TOML would read [1,5, 2,5] as four whole numbers.
    for listed in re.findall(r"readings\s*=\s*\[([\d\s,+-]*)\]", text):
        if re.search(r"\d,\d", listed) and re.search(r"\d,\s+[+-]?\d", listed):
            raise Refusal(
                f"The readings [{' '.join(listed.split())[:40]}] seem to have decimal commas. Put each in "
                'quotes, like "1,5", or put a space after every comma that separates two.'
            )
    return read_budget(declaration)


def _cure(text: str, error: str) -> str:
    place = re.search(r"at line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:1000]
    usual = "Each name may be given once, and an input looks like dp = { value = 150, u = 1.25 }."
    return next((cure for slip, cure in _SLIPS if re.search(slip, line)), usual)


def evaluate_budget(text: str, texts: OptionTexts | None = None) -> Outcome:
    """`texts` are the command's options as typed, such as {"monte_carlo": "1e6", "coverage": "95%"}."""
    return evaluate(parse_budget(text), options.parse(Options, texts or {}))
