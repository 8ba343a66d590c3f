import pytest

from calibration.core.messages import for_command_line
from reports.labels import for_document, for_page


@pytest.mark.parametrize(
    ("message", "command_line", "page"),
    [
        ("Give ⟦k_p⟧ or ⟦id⟧.", "Give --k-p or --id.", "Give “k_p” or “ID”."),
        ("Use ⟦column o2=HEADER⟧.", "Use --column o2=HEADER.", "Use “Columns” (O₂)."),
        ("Add ⟦unit mass=g⟧.", "Add --unit mass=g.", "Add “Unit” (Mass: g)."),
        ("Give ⟦at DATE⟧.", "Give --at DATE.", "Give “Performed”."),
        ("See ⟦`calqc user list`|Users⟧.", "See `calqc user list`.", "See Users."),
        ('"--typed by a user" stays.', '"--typed by a user" stays.', '"--typed by a user" stays.'),
    ],
)
def test_each_front_end_names_an_option_in_its_own_way(message, command_line, page):
    assert (for_command_line(message), for_page(message)) == (command_line, page)


def test_a_form_gives_its_own_labels_and_a_document_has_neither():
    assert for_page("Give ⟦at⟧.", {"at": "When"}) == "Give “When”."
    assert for_document("⟦criteria⟧ was not given.") == "The setting for acceptance limits was not given."
