# Notes about input tables that are missing, incomplete, or at odds with each other.

# A table has no rows for a period.

missing-adjustments:
  kind: input
  title: Balancing Services Adjustment Data is missing
  explanation: >-
    Actions that the system operator takes outside the Balancing Mechanism join the ranked sets
    (T-1 1.2). Elexon gives a quiet period a row of zero, so a period with no row at
    all has probably lost its data. The period is priced as though it had no adjustment actions.
  remedy: >-
    Supply the itemised adjustments (DISBSAD) for the period, with a row of zero volume if there
    were none.
  command: ruleengine fetch --raw

period-without-acceptances:
  kind: input
  title: No acceptance falls in the period
  explanation: >-
    Accepted volumes are calculated from the acceptances (T3.4 to T3.8). The inputs have none in
    this period, which is rare in real data. The period is priced as though there were none.
  remedy: Check that the acceptances (BOALF) cover the period, and supply any that are missing.
  command: ruleengine fetch --raw

stor-windows-out-of-range:
  kind: input
  title: The STOR Availability Windows do not reach the period
  explanation: >-
    A STOR offer can take the Reserve Scarcity Price only inside a STOR Availability Window (T3.14).
    The period is before the first window supplied or after the last, so the list may have been cut
    there. The period is taken to be outside any window.
  remedy: Supply the windows for the day, including one before the period and one after it.

missing-winter-contingency-list:
  kind: input
  title: The list of Winter Contingency BM Units is missing
  explanation: >-
    While the scheme ran, the offers of Winter Contingency BM Units (T1.15) were priced at
    £99,999/MWh in the ranked sets (T-1 1.2(e)). No list of those units was supplied. Every offer is
    taken to come from an ordinary unit.
  remedy: Supply the list of Winter Contingency BM Units. An empty list says that there were none.

missing-service-volumes:
  kind: input
  title: Other balancing services volumes are missing
  explanation: >-
    The Applicable Balancing Services Volume (QAS) is part of a BM Unit's balancing services volume
    (T4.3.2), which moves its party's imbalance. None was supplied for the day. Every unit's is
    taken as zero.
  remedy: >-
    Supply the table of service volumes, or the day's settlement report. An empty table says that
    there were none.

missing-reallocations:
  kind: input
  title: Metered Volume Reallocations are missing
  explanation: >-
    A reallocation credits part of a BM Unit's energy to another party's account (T4.5.1). None was
    supplied for the day. All of each unit's energy is credited to its Lead Party.
  remedy: >-
    Supply the table of reallocations, or the day's settlement report. An empty table says that
    there were none.

missing-market-index-provider:
  kind: input
  title: A market index provider's data is missing
  explanation: >-
    The Market Price is the average of the providers' prices, weighted by volume (T4.3A). One
    provider has no row in a period that has another's. That provider is taken to have traded
    nothing.
  remedy: >-
    Supply the Market Index Data (MID) of every provider, with a row of zero volume where one had no
    trades.
  command: ruleengine fetch

# A published stack.

one-sided-stack:
  kind: input
  title: Only one side of the stack was supplied
  explanation: >-
    Elexon publishes a period's offers and bids separately, and the Net Imbalance Volume needs both
    (T-1 14.1). Only one side is here, and the file names, the pair numbers or the rest of the day
    suggest that there were two. The other side is taken to be empty, which can change the price
    greatly.
  remedy: Supply both the offer stack and the bid stack for the period.
  command: ruleengine fetch

stack-lacks-acceptances:
  kind: input
  title: The stack has none of the period's acceptances
  explanation: >-
    Accepted bids and offers are System Actions, and belong in the ranked sets (T-1 1.2).
    Acceptances were supplied for the period, but its stack has no bid or offer. The price comes
    from the stack alone.
  remedy: Supply the whole stack, or price the period from raw data.
  command: ruleengine price --from raw

stack-lacks-adjustments:
  kind: input
  title: The stack lacks some adjustment actions
  explanation: >-
    Balancing Services Adjustment Actions belong in the ranked sets (T-1 1.2). The
    itemised adjustments have more volume on one side than the stack's adjustment actions have. The
    price comes from the stack alone.
  remedy: >-
    Supply a stack and adjustments from the same settlement run, or price the period from raw data.
  command: ruleengine price --from raw

stack-lacks-demand-control:
  kind: input
  title: The stack lacks the period's demand control
  explanation: >-
    Demand control volumes belong in the ranked sets (T-1 1.2). A Demand Control
    Instruction covers the period, but no action in the stack could be its volume. The price comes
    from the stack alone.
  remedy: Supply a stack that includes the demand control, or price the period from raw data.
  command: ruleengine price --from raw

stack-lacks-gb-need-met:
  kind: input
  title: The stack lacks the period's GB Need Met
  explanation: >-
    Replacement Reserve enters the ranked sets as GB Need Met (T-1 1.2). GB Need Met
    was supplied for the period, but no action in the stack could be its volume. The price comes
    from the stack alone.
  remedy: Supply a stack that includes the Replacement Reserve, or price the period from raw data.
  command: ruleengine price --from raw

adjustment-costs-differ:
  kind: input
  title: The stack and the adjustments give different costs
  explanation: >-
    The stack's adjustment actions have the same volume as the itemised adjustments, but a cost that
    differs by more than rounding. One of the two has probably been revised. The stack's prices are
    used.
  remedy: >-
    Supply a stack and adjustments from the same settlement run, or price the period from raw data.
  command: ruleengine price --from raw

unnumbered-bm-unit-action:
  kind: input
  title: A BM Unit's action has no acceptance or pair number
  explanation: >-
    A stack row with neither number is read as an adjustment action. This row's id looks like a BM
    Unit's, so the row may be a bid or offer that has lost its numbers. The difference matters to De
    Minimis Tagging (T-1 6) and to loss multipliers (T4.4.2).
  remedy: >-
    Give the row its acceptance and pair numbers, or state its type in the column action_type.

bid-or-offer-without-price:
  kind: input
  title: A bid or offer has no price
  explanation: >-
    Only an adjustment action can have a null price, but this stack row is a bid or an offer. The
    row is treated like a null-priced adjustment, which ranks as the most expensive action on its
    side (T-1 2.2).
  remedy: Fill in the row's original price.

energy-adjustment-without-volume:
  kind: input
  title: A netted energy adjustment has a cost but no volume
  explanation: >-
    A netted energy adjustment is priced at its cost divided by its volume. This one has no volume,
    so it has no price and its cost is left out.
  remedy: Check the netted adjustment data (NETBSAD), and fill in the volume or remove the cost.

energy-adjustment-without-cost:
  kind: input
  title: A netted energy adjustment has a volume but no cost
  explanation: >-
    A netted energy adjustment is priced at its cost divided by its volume. This one has no cost, so
    its volume is priced at zero.
  remedy: Check the netted adjustment data (NETBSAD), and fill in the cost or remove the volume.

# Raw data.

acceptance-feed-ended:
  kind: gap
  title: The acceptances end before the period
  explanation: >-
    The acceptances came from a live feed, whose last message was published before the period began.
    Most of the period's acceptances had not yet been issued, and there is no stack to use instead.
    No price is given.
  remedy: >-
    Download the acceptances again now that the period is over, or supply the period's stack.
  command: ruleengine fetch --raw

acceptance-feed-ends-in-period:
  kind: input
  title: The acceptances end during the period
  explanation: >-
    The acceptances came from a live feed, whose last message was published during the period. Any
    later acceptance is missing from the accepted volumes (T3.8). The period is priced from those
    that are there.
  remedy: Download the acceptances again now that the period is over.
  command: ruleengine fetch --raw

acceptances-stop-early:
  kind: input
  title: The acceptances seem to stop early
  explanation: >-
    On a busy day the acceptances stop, for much longer than any recent pause, while the physical
    notifications run on. The file was probably cut there. Later periods are priced from the
    acceptances that are there.
  remedy: Supply the acceptances up to the end of the physical notifications.
  command: ruleengine fetch --raw

acceptances-beside-break:
  kind: input
  title: The period is next to a break in the acceptances
  explanation: >-
    A download selects an acceptance's segments by the time at which they start. A period next to a
    break may therefore lack segments that belong to it. The period is priced from those that are
    there.
  remedy: Supply the acceptances of the periods on each side as well.
  command: ruleengine fetch --raw

late-acceptance:
  kind: input
  title: An acceptance was issued long after it began
  explanation: >-
    Each acceptance is measured against the one issued before it (T3.6), so the order of issue
    matters. This acceptance's time of issue is more than half an hour after its start, which
    suggests a wrong time or time zone. The stated time is used.
  remedy: Check the acceptance's time of issue, and that all times are in UTC.

partly-flagged-acceptance:
  kind: input
  title: Only part of an acceptance is flagged
  explanation: >-
    An SO Flag or a STOR Flag belongs to a whole acceptance. Here some segments of an acceptance
    have the flag and others do not. The whole acceptance is taken to be flagged.
  remedy: Give every segment of the acceptance the same flags.

one-sided-bid-offer-data:
  kind: input
  title: The bid-offer data has pairs on one side only
  explanation: >-
    A real day has both positive and negative Bid-Offer Pairs. This day has 100 or more rows, all
    with pair numbers of one sign, so the file was probably filtered. No pairs are taken to have
    been submitted on the other side.
  remedy: Supply the day's bid-offer data (BOD) with both positive and negative pairs.
  command: ruleengine fetch --raw

raw-data-stops-in-period:
  kind: input
  title: A BM Unit's data stops during the period
  explanation: >-
    The physical notifications or the bid-offer data break off after this period, and a BM Unit's
    rows stop before the period ends. The file was probably cut there. The unit's last levels are
    held to the end of the period.
  remedy: Supply the named table up to the end of the period.
  command: ruleengine fetch --raw

bm-unit-names-differ:
  kind: gap
  title: Two tables name BM Units differently
  explanation: >-
    None of the day's accepted BM Units appears in the physical notifications, or in the bid-offer
    data. Either five or more units are unmatched, or the names differ only by Elexon's prefix, such
    as T_. No accepted volume could be right, so no price is given.
  remedy: Use Elexon's BM Unit ids, and not National Grid's, in every table.

accepted-units-not-found:
  kind: input
  title: The accepted BM Units are missing from another table
  explanation: >-
    Fewer than five BM Units were accepted on the day, and none appears in the physical
    notifications, or in the bid-offer data. The tables may name units differently. The accepted
    units are taken to have submitted no such data.
  remedy: Supply the accepted units' rows, and use Elexon's BM Unit ids in every table.

# Replacement Reserve.

missing-rr-flags:
  kind: input
  title: No acceptance is flagged as Replacement Reserve
  explanation: >-
    Replacement Reserve was activated, but no acceptance in or next to the period has an RR flag.
    Acceptances that relate to Replacement Reserve are settled differently from other bids and
    offers. Every acceptance is taken to be an ordinary one.
  remedy: Supply acceptances that include the RR flags.
  command: ruleengine fetch --raw

missing-gb-need-met:
  kind: input
  title: GB Need Met is missing
  explanation: >-
    Replacement Reserve enters the ranked sets as GB Need Met (T-1 1.2). The period has an RR
    acceptance, activation or interconnector schedule, but no GB Need Met. It is taken as zero.
  remedy: Supply the GB Need Met for each quarter hour of the period.

missing-rr-interconnector-schedule:
  kind: input
  title: The RR interconnector schedule is missing
  explanation: >-
    The Replacement Reserve activated in Great Britain differs from the GB Need Met, so the
    difference must have crossed an interconnector. No interconnector schedule was supplied for the
    period. The flow is taken as zero.
  remedy: Supply the RR interconnector schedules for each quarter hour of the period.

# Constraints that a table declares.

id-spelt-differently:
  kind: input
  title: An id may be a misspelling of another
  explanation: >-
    Ids are matched exactly. This one is in no other table, but differs from a known id only in
    case or punctuation, or by a slip of the keys. The two are taken to be different, so a party's
    contracts or units may have been settled under the wrong name.
  remedy: >-
    Spell the id the same way in every table. If there really are two parties, list both in the
    table of parties.

id-found-nowhere-else:
  kind: input
  title: A party is in only one table
  explanation: >-
    The table of parties lists nearly every party in this table, but not this one, and no other
    table names it. The party is settled on its own, as a Trading Party.
  remedy: Correct the id, or add the party to the table of parties.

time-outside-period:
  kind: input
  title: A row's time is not in its Settlement Period
  explanation: >-
    The file gives both a Settlement Period and times for each row, and here they differ by more
    than a period. The times are used, and are taken to be in UTC unless they state an offset.
  remedy: Correct the time or the period. If the times are right, the period column can be removed.

sign-seems-reversed:
  kind: input
  title: A column seems to have its sign reversed
  explanation: >-
    Most of the day's values in this column, by size, have the sign that is rare or impossible in
    real data. Sources differ in their conventions: a settlement report prints demand as negative,
    for example. The values are used as given.
  remedy: Check the convention in the list of input tables, and negate the column if need be.

column-left-blank:
  kind: input
  title: A column is blank in some periods
  explanation: >-
    The file fills in this column for other periods, or is expected to, but leaves it blank on every
    row here. Part of the column may have been lost, as when a formula is not copied to the last
    row. The blanks are taken at their usual meaning, such as a flag that is not set.
  remedy: >-
    Fill in the column for every period, with false for a flag that is not set. If the values really
    are null, as an adjustment's cost can be, leave them blank: zero would be a price.

table-covers-part-of-day:
  kind: input
  title: A table starts or stops part-way through the day
  explanation: >-
    The table has rows in every period from one end of the day up to some point, and none beyond it,
    although the meter readings go on. The file may have been cut there. Nothing is taken to have
    happened in the periods without rows.
  remedy: >-
    Supply the rest of the day. If there really were none, give each period a row of zero or false.

contracts-oppose-readings:
  kind: input
  title: Contracts and meter readings seem to use opposite signs
  explanation: >-
    An account's imbalance is its credited energy less its contract volume (T4.6.3), where exports
    and sales are both positive. On this day the imbalances would be far smaller if the contracts,
    or the readings, had the other sign. The values are used as given.
  remedy: Give sales and exports as positive, and purchases and imports as negative.

stack-lacks-accepted-unit:
  kind: input
  title: The stack lacks a BM Unit that was accepted
  explanation: >-
    An acceptance took this BM Unit away from its physical notification, so the unit had an accepted
    volume (T3.6). The period's stack has no action of that unit. The price and the charges come
    from the stack alone.
  remedy: Supply the whole stack, or price the period from raw data.
  command: ruleengine price --from raw

missing-flag-column:
  kind: input
  title: A table lacks one of its flags
  explanation: >-
    A file has no column for a flag, such as the SO flag, so no action in it is taken to be flagged.
    Inspecting the inputs reports this under any rules. A price has a note of its own if the flag
    could matter.
  remedy: Supply the data with the flag's column.

unregistered-unit:
  kind: gap
  title: A BM Unit is not in the units table
  explanation: >-
    A table gives volumes for a BM Unit that the units table does not list. The unit has no lead
    party to charge, so a calculation that needs the table stops with an error.
  remedy: Correct the unit's id, or add the unit to the units table.
