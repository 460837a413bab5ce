"""T3.1 to T3.9: the steps that build a stack from raw balancing data, where none is published.

`acceptances.py` puts the acceptances in order, and lays each one's level beside the Final Physical
Notification (FPN). `duration.py` flags the short acceptances. `accepted_volumes.py` measures the
volume that each acceptance took from each bid-offer pair. `raw_stack.py` writes those volumes,
with adjustments and demand control, as rows of a stack, and `replacement_reserve.py` adds
Replacement Reserve. `curves.py` has the geometry of levels over time that these files share.

`availability.py` is for drafts: it finds how much of each submitted pair a unit could deliver.
"""
