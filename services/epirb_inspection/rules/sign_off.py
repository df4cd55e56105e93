"""When an inspection may be signed, and how a signed one is shown."""

from epirb.checklists import check_title
from epirb.events.inspections import Inspection
from epirb.model.findings import Outcome, Verdict

_MOST_NAMED = 10


def why_not_sign(inspection: Inspection, version_read: int | None) -> str | None:
    if signed := inspection.sign_off:
        return (
            f"Revision {inspection.revision} is already signed by {signed.signed_by}. To change it, open a correction."
        )
    if version_read is not None and version_read != inspection.version:
        return f"You read version {version_read}, but the inspection is at version {inspection.version}. Read it again."
    if inspection.verdict is Verdict.INCOMPLETE:
        unchecked = [each for each in inspection.findings if each.outcome is Outcome.NOT_CHECKED]
        named = "; ".join(f"{each.clause} {check_title(each.check)} ({each.check})" for each in unchecked)
        return f"An incomplete inspection cannot be signed. Not checked: {named}."
    return None


def why_not_correct(inspection: Inspection, reason: str | None) -> str | None:
    if inspection.sign_off is None:
        return "This revision is not signed, so it still follows new evidence. Send a further capture of the job."
    return None if reason else "A correction needs a reason."


def as_shown(signed: Inspection, current: Inspection) -> Inspection:
    """The signed inspection, unchanged but for a note of any captures that came later."""
    later = list(current.captures)
    for capture in signed.captures:
        if capture in later:
            later.remove(capture)
    if not later:
        return signed.model_copy()
    more = f" and {len(later) - _MOST_NAMED} more" if len(later) > _MOST_NAMED else ""
    note = (
        f"Evidence arrived after sign-off: {', '.join(later[:_MOST_NAMED])}{more}. It is kept, but not applied until "
        f"a correction is opened. With it the verdict would be {current.verdict}."
    )
    return signed.model_copy(update={"warnings": [*signed.warnings, note]})
