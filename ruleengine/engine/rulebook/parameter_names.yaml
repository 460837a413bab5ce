# Each shipped parameter in words, in the order in which a form lists them.
# `choices` names each value that a parameter may take, if it has only a few.

PAR:
  title: Price Average Reference volume
  help: How many of the dearest MWh are averaged to set the price. Smaller is more marginal.
RPAR:
  title: Replacement Price Average Reference volume
  help: How many of the dearest unflagged MWh are averaged to reprice flagged actions.
VoLL:
  title: Value of Lost Load
  help: The price of demand control, and the most that the Reserve Scarcity Price can be.
DMAT:
  title: De Minimis Acceptance Threshold
  help: An action smaller than this is left out of the price.
CADL:
  title: Continuous Acceptance Duration Limit
  help: An acceptance shorter than this is flagged or unpriced. A change needs raw data.
BRL:
  title: Balancing Reserve Level
  help: The volume that trade tagging leaves on the smaller side of the stack.
PHI:
  title: Premium on the market price
  help: The fraction that is added to the market price, or taken from it.
NOTICE:
  title: Notice period
  help: An acceptance issued with less notice than this is unpriced. It needs raw data.
SMALL_VOLUME:
  title: Small acceptance limit
  help: An acceptance with less volume than this is unpriced. It needs raw data.
PERIOD_MINUTES:
  title: Length of a period
  help: How often a price is set. Periods shorter than half an hour need raw data.
  choices: {30: 30 minutes, 15: 15 minutes, 10: 10 minutes, 5: 5 minutes}
LIQUIDITY_THRESHOLD:
  title: Individual Liquidity Threshold
  help: A provider's market index data is ignored if less than this was traded.
RELATED_PERIODS:
  title: Window for related acceptances
  help: How many periods apart acceptances may be issued and still count towards one duration.
FLAGGED_ORDER:
  title: Order of flagged actions in NIV tagging
  help: Whether flagged actions are tagged out in order of price, or all in proportion.
  choices: {ranked: By their own prices, pooled: All in proportion, mixed: "By their own prices, noting where that matters"}
SPARE_STOR:
  title: STOR actions are spared
  help: Whether Short Term Operating Reserve actions escape flagging and de minimis tagging.
SBR_APPLIES:
  title: Supplemental Balancing Reserve is repriced
  help: Whether Supplemental Balancing Reserve offers are priced at the Value of Lost Load.
WINTER_CONTINGENCY_APPLIES:
  title: Winter Contingency offers are repriced
  help: Whether the offers of Winter Contingency BM Units take the Winter Contingency price.
WINTER_CONTINGENCY_PRICE:
  title: Winter Contingency price
  help: The price given to the offers of Winter Contingency BM Units.
ADJUSTERS_APPLY:
  title: Price adjusters apply
  help: Whether the Buy and Sell Price Adjustments are added to the prices.
ALPHA:
  title: Generators' share of transmission losses
  help: The fraction of losses that delivering Trading Units bear. A change needs meter readings.
IIP:
  title: Information Imbalance Price
  help: The charge for each MWh by which a unit misses its expected volume. It moves no price.
BEDP:
  title: Balancing Energy Deviation Price
  help: The price of deviations from a Replacement Reserve Schedule's shape. It moves no price.
REPORT_BEFORE_PAR:
  title: Volumes are reported before PAR tagging
  help: Whether repriced and originally priced volumes are counted before PAR tagging. It moves no price.

# These belong to the cookbook's variants.
CAP:
  title: Price cap
  help: The highest price that the cap allows.
FLOOR:
  title: Price floor
  help: The lowest price that the floor allows.
BAND:
  title: Tolerance band
  help: How much of an account's imbalance is settled at the market price.
PAR_SHARE:
  title: PAR as a share of the imbalance
  help: The fraction of the Net Imbalance Volume that is averaged to set the price.
