# Notes about listing, flagging, repricing and tagging the actions in a stack.

missing-stack:
  kind: gap
  title: A period has no stack
  explanation: >-
    The price is worked out from the period's System Actions (T-1 1.2). The inputs have no stack for
    this period, and none could be built from raw data.
  remedy: Supply the period's stack, or its raw data.
  command: ruleengine fetch

rules-predate-input:
  kind: law
  title: The inputs hold something that came in after these rules
  explanation: >-
    The chosen rules are older than part of the data, such as demand control, Replacement Reserve or
    Secondary BM Units. Their text does not say how to treat that data, so it is left out. The
    message names what was left out.
  remedy: Choose later rules if that data should count.

rules-predate-so-flags:
  kind: law
  title: These rules ignore the system operator's flags on acceptances
  explanation: >-
    SO-Flagged acceptances came in with P217 (T-1 4), and the chosen rules are older. Flagged bids
    and offers are priced like any others.
  remedy: Choose P217 or later rules if the flags should count.

missing-cadl-flags:
  kind: input
  title: The stack does not say which acceptances are short
  explanation: >-
    An acceptance below the Continuous Acceptance Duration Limit (CADL) is flagged (T-1 3), or
    before P217 unpriced (T3.8A). Some acceptances have no CADL flag, set or unset. They are taken
    not to be short.
  remedy: Fill in the stack's cadl_flag column, or price from raw data.

missing-so-flags:
  kind: input
  title: Some actions have no system operator's flag
  explanation: >-
    The system operator flags the actions that it took for reasons other than energy balance (T-1
    4). Some actions have no such flag, set or unset. They are taken to be unflagged.
  remedy: Fill in the so_flag column of the stack, acceptances or adjustments.

missing-stor-flags:
  kind: input
  title: Some actions have no STOR flag
  explanation: >-
    A Short Term Operating Reserve (STOR) action is raised to the Reserve Scarcity Price (T3.14),
    which is above zero in this period. Some buy actions have no STOR flag, set or unset. They keep
    their own prices.
  remedy: Fill in stor_provider_flag in the stack, or stor_flag in the acceptances and adjustments.

missing-sbr-flags:
  kind: unpublished
  title: Offers have no Supplemental Balancing Reserve flags
  explanation: >-
    Supplemental Balancing Reserve (SBR) offers are priced at the Value of Lost Load (T3.16). This
    period is in an SBR season, and the data does not say which offers were SBR. None is taken to
    be.
  remedy: If you know which offers were SBR, add an sbr_flag column to the stack or the acceptances.

short-acceptance-in-adjacent-period:
  kind: input
  title: A short acceptance in the next or previous period may touch this one
  explanation: >-
    Before P217, a short acceptance unprices all of its unit's volume in each period that it touches
    (T3.8A.1(a)). A stack has no times, so it cannot show whether one in an adjacent period reaches
    the border. It is taken not to.
  remedy: Price from raw data, which has each acceptance's times.
  command: ruleengine price --from raw

gas-emergency-bids-left-out:
  kind: remark
  title: Gas supply emergency bids are left out of the sell stack
  explanation: >-
    The bids of a Network Gas Supply Emergency Acceptance are not System Actions (T-1 1.2(c)). They
    play no part in the price, but are still reported as accepted bids.
  remedy: Nothing is needed.

extreme-prices-tied:
  kind: input
  title: Prices at or beyond the engine's limit are ranked as equal
  explanation: >-
    Actions are ranked by price (T-1 2), within a range that the engine's exact arithmetic can hold.
    Several actions have different prices at or beyond that range. Those at the same end of the
    range are ranked, and tagged, as one tie.
  remedy: Check those actions. An adjustment with a tiny volume and a real cost is the usual cause.

price-beyond-range:
  kind: gap
  title: The price depends on an action priced beyond the engine's limit
  explanation: >-
    An adjustment's price is its cost divided by its volume, so a tiny volume can give an enormous
    price. Such an action is part of the final average (T4.4.2) or of the Replacement Price (T-1
    15). The engine cannot average it exactly, so gives no price.
  remedy: Check the adjustment's cost and volume.

adjustments-disagree:
  kind: input
  title: Itemised and netted adjustments do not agree
  explanation: >-
    The inputs have Balancing Services Adjustment Data (Q6.3) both as a list of actions and as net
    volumes. The two differ by more than 0.01 MWh. The list is used, and the net volumes are left
    out.
  remedy: Check that both tables are complete and from the same Settlement Run.

netted-adjustments-as-actions:
  kind: law
  title: Netted adjustments are priced under rules that expect a list
  explanation: >-
    The rules from P217 onward rank each adjustment action by itself (T-1 1.2), but the inputs have
    only net volumes. The energy volume is taken as one unflagged action, and the system volume as
    one action with no price.
  remedy: Supply the itemised adjustment actions, if they exist for this day.

adjustments-netted:
  kind: law
  title: Itemised adjustments are netted for rules that expect net volumes
  explanation: >-
    The rules before P217 take adjustments as net energy and system volumes (Q6.3). Flagged and
    unpriced actions are taken to be system actions, and the rest energy. Under the rules before
    P78, system actions are dropped. The system operator might have netted them differently.
  remedy: If you have the net volumes, supply them in place of the itemised actions.

missing-loss-of-load:
  kind: input
  title: There is no Loss of Load Probability
  explanation: >-
    Short Term Operating Reserve actions are raised to the Reserve Scarcity Price (T3.14), which
    comes from the Loss of Load Probability (T3.13). The inputs have neither figure for this period.
    The scarcity price is taken as zero.
  remedy: Supply a loss_of_load table.
  command: ruleengine fetch

indicative-loss-of-load:
  kind: input
  title: An indicative Loss of Load Probability is used
  explanation: >-
    The Reserve Scarcity Price uses the final Loss of Load Probability, published at Gate Closure.
    The inputs have no final value for this period. The latest indicative value is used, as T3.13.2
    requires when there is none.
  remedy: Supply the final value, if one was published.

late-loss-of-load:
  kind: input
  title: The Loss of Load Probability was published late
  explanation: >-
    The Reserve Scarcity Price uses a probability published before the period began (T3.13). The
    only value in the inputs was published later. It is used all the same.
  remedy: Supply the value published at Gate Closure, or correct the publish time.

scarcity-prices-disagree:
  kind: input
  title: The stack and the loss of load data give different scarcity prices
  explanation: >-
    The stack shows a Reserve Scarcity Price on its STOR actions. The Loss of Load Probability times
    that day's Value of Lost Load (T3.13) differs by more than a penny. The price from the
    probability is used.
  remedy: Check that the loss_of_load table has the final probability for this period.

scarcity-price-scaled:
  kind: input
  title: The stack's scarcity price is scaled to another Value of Lost Load
  explanation: >-
    These rules have a different Value of Lost Load from that day's, and the inputs have no Loss of
    Load Probability (T3.13). The stack's Reserve Scarcity Price is scaled in proportion, which
    scales any rounding in it too.
  remedy: Supply a loss_of_load table.
  command: ruleengine fetch

null-priced-stor-action:
  kind: law
  title: A STOR action with no price is left without one
  explanation: >-
    A Short Term Operating Reserve (STOR) action takes the greater of its own price and the Reserve
    Scarcity Price (T3.14). This action has no price of its own to compare. It is taken to stay
    without a price.
  remedy: Supply the action's cost or price, if it had one.

missing-stor-windows:
  kind: input
  title: There are no STOR availability windows
  explanation: >-
    An offer is a Short Term Operating Reserve (STOR) action only within an availability window
    (T3.14). The inputs have no windows. Every STOR provider's offer is taken to be in one, and here
    that raised an offer's price.
  remedy: Supply a stor_windows table.

winter-contingency-unit-id:
  kind: input
  title: The Winter Contingency list uses a name that is not a BM Unit id
  explanation: >-
    The offers of listed Winter Contingency BM Units (T1.15) are repriced (T-1 1.2(e)). The list has
    a name without Elexon's prefix, such as T_ or E_, and an action's id is that name with a prefix.
    That action is not repriced.
  remedy: Write the unit's full Elexon id in the winter_contingency_units table.

bad-reference-volume:
  kind: gap
  title: A computed reference volume is missing or negative
  explanation: >-
    These rules take a reference volume, such as PAR (T-1 16) or RPAR (T-1 15), from a formula. In
    this period the formula gave no value, or a negative one. The period is not priced.
  remedy: Change the formula so that it always gives zero or more, or supply the data that it lacks.

flagged-order-unconfirmed:
  kind: law
  title: The order of flagged actions in NIV tagging is unknown on this day
  explanation: >-
    Elexon once tagged Second-Stage Flagged actions pro rata in Net Imbalance Volume tagging, and
    changed during this day to ranking them by price (T-1 14.2). The two methods leave different
    volumes in this period. Ranking is used.
  remedy: Set the parameter FLAGGED_ORDER to ranked or pooled.
  command: ruleengine price --set FLAGGED_ORDER=pooled
