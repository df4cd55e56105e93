"""The circulars' checklists, as data. The inspection service holds the one set of rules that decides them."""

from epirb.checklists.checks import CHECKS, check_title
from epirb.checklists.editions import Edition, Item, Need, checklist, edition_for

__all__ = ["CHECKS", "Edition", "Item", "Need", "check_title", "checklist", "edition_for"]
