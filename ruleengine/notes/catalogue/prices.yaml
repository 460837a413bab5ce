# Notes about the Market Price, the price adjusters, and default and contingency prices.

missing-market-index:
  kind: gap
  title: The Market Price is needed, and there is no market index data
  explanation: >-
    This period's price depends on the Market Price (T4.3A), as a default, a reverse price or the
    Replacement Price. The inputs have no market index data for the period. Missing data is not
    taken to mean that nothing was traded.
  remedy: >-
    Supply the market index data. If the providers really sent none, give a row with zero volume.
  command: ruleengine fetch

no-market-index-in-period:
  kind: remark
  title: A period has no market index data
  explanation: >-
    The Market Price (T4.3A) is unknown in this period. If the imbalance price depends on it,
    another note says so.
  remedy: Supply the market index data if you need the Market Price.
  command: ruleengine fetch

earlier-market-price-used:
  kind: remark
  title: An earlier period's Market Price is used
  explanation: >-
    This period has no market volume. P212 then uses the price of the last period that had some
    (T4.4.6A).
  remedy: Nothing is needed.

no-earlier-market-volume:
  kind: gap
  title: No period so far has any market volume
  explanation: >-
    With no market volume, P212 uses the price of the last period that had some (T4.4.6A). The
    inputs have no such period.
  remedy: Supply market index data for this period or earlier ones.

market-index-gap-in-look-back:
  kind: input
  title: The search for an earlier Market Price crossed missing data
  explanation: >-
    With no market volume, P212 uses the price of the last period that had some (T4.4.6A). The
    search reached back over periods that have no market index data at all. They are taken to have
    had no volume.
  remedy: Supply market index data for every period since the last one that had volume.

missing-price-adjusters:
  kind: input
  title: There are no price adjusters
  explanation: >-
    The Buy or Sell Price Adjustment (Q6.3) is added to the main price. Neither the netted
    adjustment data nor a published price gives it for this period. It is taken as zero.
  remedy: Supply a net_adjustments table, or the published prices.
  command: ruleengine fetch

price-adjusters-disagree:
  kind: input
  title: Two inputs give different price adjusters
  explanation: >-
    The netted adjustment data and the published price both give the Buy and Sell Price Adjustments
    (Q6.3). They differ by more than a penny. The netted data's values are used.
  remedy: Check that both inputs are from the same Settlement Run.

unpriced-flagged-action:
  kind: gap
  title: A flagged action with no price reaches the final average
  explanation: >-
    A Second-Stage Flagged action normally takes the Replacement Price (T-1 10). Under these rules,
    one with no price of its own is left after tagging, and no step has priced it. The average
    cannot be worked out.
  remedy: Restore the replacement pricing step, or add a step that prices or excludes such actions.

default-price-without-pairs:
  kind: input
  title: A default price was set without bid-offer data
  explanation: >-
    Before P78, a side with no priced volume took a default price, which depends on the offers or
    bids that were available (T4.4.5, T4.4.6). The inputs have no bid-offer data for this period. No
    pair is taken to have been available.
  remedy: Supply the period's bid-offer data.
  command: ruleengine fetch --raw

contingency-panel-price:
  kind: remark
  title: The Panel's contingency price applies
  explanation: >-
    This period is in a contingency for which the BSC Panel set a single imbalance price (T1.7.2).
    That price replaces both calculated prices.
  remedy: Nothing is needed.

contingency-mean-price:
  kind: remark
  title: The 30-day mean contingency price applies
  explanation: >-
    This period is in a contingency, and no price from the BSC Panel is given. Both prices are the
    mean for the corresponding period over 30 earlier days (T1.7.1A).
  remedy: If the Panel set a price, give it as panel_price in the contingency_periods table.

missing-contingency-history:
  kind: gap
  title: The contingency price needs 30 earlier days
  explanation: >-
    The contingency price is the mean for the corresponding period over 30 days before the
    contingency began (T1.7.1A). Some of those prices could be neither calculated nor found.
  remedy: Supply those days' inputs, or an earlier_prices table.

earlier-prices-used:
  kind: remark
  title: Supplied prices are used in the 30-day mean
  explanation: >-
    The contingency price is a mean over 30 earlier days (T1.7.1A). Days that the inputs cannot
    price take their prices from the earlier_prices table. Those prices do not change with the
    chosen rules.
  remedy: To have every day priced by the engine, supply those days' inputs.
