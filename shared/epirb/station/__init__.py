"""The agent behind `epirb station`. Sources fill a spool on disk, and links empty it.

It needs only the base dependencies, and uses nothing that Windows lacks. It is no interface for other programs.
"""
