drafted-volume-unusable:
  kind: gap
  title: A formula gave a volume that cannot be used
  explanation: >-
    A step that adds, resizes or tags actions needs a volume from a formula. Here the volume is out
    of range, would move an action to the other side, or is a negative amount to tag. The period is
    not priced, because any guess at the volume could change the price.
  remedy: >-
    Correct the formula or the table that it reads. A buy's volume is positive and a sell's is
    negative. A volume to tag is never negative, so write ABS(NIV) and not NIV.

added-rows-unknown:
  kind: gap
  title: The table from which actions are added is unknown in this period
  explanation: >-
    The step `add_actions` adds an action for each row of a table. The inputs do not cover this
    period for that table, so the actions are unknown, which is not the same as there being none.
  remedy: Supply the table, or the data from which it is worked out, for these periods.

added-action-has-no-price:
  kind: input
  title: An added action has no price
  explanation: >-
    The `price` formula of an `add_actions` step is null for a row that has a volume. The action is
    added with a null price, like an adjustment with no cost. It counts in the Net Imbalance Volume,
    and ranks as the dearest on its side.
  remedy: Fill in the price, or leave the row out with the step's `where`.

added-volume-spread:
  kind: input
  title: An added action's volume is spread over its half hour
  explanation: >-
    The periods are shorter than 30 minutes, and an `add_actions` step reads a table that the draft
    declares. Such a table's rows are half-hourly, so the result of the `volume` formula is divided
    evenly among the periods of the half hour. That is too little if the formula already gives one
    shorter period's volume, as a share of the Net Imbalance Volume does.
  remedy: >-
    A `volume` formula that reads $PERIOD_MINUTES is not divided. For a level in MW, multiply the
    level by $PERIOD_MINUTES / 60.

added-charge-unknown:
  kind: gap
  keeps_price: true
  stops_strict: true
  title: A drafted charge, or the funding of it, is blank
  explanation: >-
    The formula of an `add_charge` step has no value for some unit or account, or the inputs are
    only part of the market. The total of the charge is then unknown, and so is the residual or the
    system operator's cashflow that funds it. Those figures, and the nets, are left blank.
  remedy: >-
    Supply the whole market's data. Use COALESCE in the formula if a missing value should count as
    zero.
