"""The inspection service: checklists, verdicts and sign-off."""
