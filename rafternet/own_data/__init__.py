"""Only for programs and notebooks that were written against this folder. Use `rafternet.analyse`.

Here is what they call that `analysis` no longer has in that form; `old_paths` finds the rest.
"""

from rafternet.old_paths import moved_from

__getattr__ = moved_from(__name__)
