"""The notations in which a table may be written.

Each module recognises its own from the content, never from the file's name. Those that only write cells give
``Line`` objects, whose layout is still open. Those that also fix the layout give a ``Reading``.

``unreadable`` names the formats that we know and do not read. Nothing is ever unpickled or evaluated.
"""
