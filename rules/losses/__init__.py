"""T2: the steps that find metered volumes and Transmission Loss Multipliers (TLM).

`extent.py` decides whether the inputs are the whole market or only part of it. `units.py` builds
`metered_units`, with a row for each BM Unit in each period. `sharing.py` calculates the multipliers
from those rows. `multipliers.py` chooses between calculated, published and supplied multipliers,
for the price and for the Trading Charges. `bounds.py` works out the most that unknown multipliers
could move a price.
"""
