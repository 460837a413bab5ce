# Notes about a run as a whole. In Python each is a `ruleengine.Notice` warning.

long-gap-in-inputs:
  kind: gap
  title: The inputs hold nothing for more than a month
  explanation: >-
    A short gap in the inputs gets a row for each period, with no price. A gap of more than 31 days
    gets this one note, and no rows.
  remedy: Supply the missing days, or check the files for a mistyped date.

periods-not-settled:
  kind: gap
  title: Some periods have no volumes to settle
  explanation: >-
    Trading Charges are worked out only for the periods that have meter readings or, failing those,
    account imbalances or contracts. The other periods are left out of the statements.
  remedy: Supply volumes for the other periods.

declared-table-matches-no-unit:
  kind: input
  is_on_run: true
  title: A draft's table names no known BM Unit
  explanation: >-
    The draft declares a table with a row for each BM Unit, but none of its ids is in the units
    table. No row of it can apply to any unit.
  remedy: Use Elexon's ids for the units, such as T_DRAXX-1.

version-warning:
  kind: remark
  title: A version file may not do what was meant
  explanation: >-
    The file is valid, but part of it looks like a slip, such as a parameter that no step uses. The
    message gives the line.
  remedy: Correct the version file, or ignore the note if the file is as you meant it.

version-does-not-apply:
  kind: remark
  title: A draft applies on none of these days
  explanation: >-
    The draft has `applies` dates, and every day of this run is outside them. The results are those
    of the version that the draft extends.
  remedy: Change the draft's dates, or use the rules of a day on which the draft applies.
  command: --as-of DATE

change-without-effect:
  kind: remark
  title: A change to the rules made no difference
  explanation: >-
    Each setting and each amendment in a draft is also tried without the change. For this one, every
    result was the same either way on these inputs.
  remedy: Check that the change is as you meant it, and try days on which it could matter.

charges-not-calculated:
  kind: gap
  title: Trading Charges were not calculated
  explanation: >-
    The rules change the Trading Charges, or a baseline would record them, but this run has only
    prices. Any effect on the parties' money is therefore not shown.
  remedy: Supply units, metered volumes and contracts, and then settle or compare.

periods-left-out:
  kind: gap
  title: Some periods have no price, and are left out
  explanation: >-
    A comparison summarises only the periods that every variant could price, and a baseline stores
    no figure for an unpriced period. Each such period has a note of its own that says why.
  remedy: Read the notes on the unpriced periods.

published-price-unchecked:
  kind: gap
  title: Some published prices could not be checked
  explanation: >-
    These periods have a published price, but neither a stack nor raw data from which to work the
    price out.
  remedy: Supply the stacks for those periods.
  command: ruleengine fetch

money-does-not-balance:
  kind: remark
  title: The parties' nets do not sum to zero
  explanation: >-
    The residual cashflow (T4.10) should return every surplus to the parties. Under these rules some
    money is left over. The 2017 draft of P344 does this, because it omits Replacement Reserve from
    the residual.
  remedy: If the rules are your own draft, make sure that each new payment is funded.

residual-left-out:
  kind: gap
  title: The residual cashflow is left out
  explanation: >-
    A party's residual cashflow (T4.10) is a share of the whole market's surplus. It cannot be worked
    out from part of the market, and it can be larger than the charges that are shown.
  remedy: Supply the whole market's data, a system_totals table, or the day's settlement report.

charge-left-out:
  kind: gap
  title: An unknown charge is left out of a comparison
  explanation: >-
    One of a party's charges could not be worked out under some variant. The change in the party's
    money covers only the other charges.
  remedy: Settle the same inputs, and read the notes on that party's statement.

price-only-change:
  kind: remark
  title: A change to actions does not alter what units are paid
  explanation: >-
    A draft that reprices, resizes or adds actions changes only the imbalance price. The BM Unit
    cashflow (T3.11) still uses the volumes that were accepted and the prices that were submitted.
  remedy: To change what units are paid too, add a formula for bm_unit_cashflow to the draft.

earlier-run-lacks-day:
  kind: gap
  title: The earlier run has no statements for a day
  explanation: >-
    The statements are being compared with those of an earlier Settlement Run, which does not cover
    this day. The changes for the day are blank.
  remedy: Supply the earlier run's statements for that day.

library-warning:
  kind: remark
  title: A Python library gave a warning
  explanation: >-
    The warning comes from a plugin, or from a library that the engine uses. It is passed on
    unchanged.

added-by-program:
  kind: remark
  title: A program added a note to the result
  explanation: >-
    The engine did not write this note. A program put the text among a result's notices or warnings
    before the report was made.

short-periods-prices-only:
  kind: remark
  title: Periods of less than 30 minutes have prices, but no Trading Charges
  explanation: >-
    Energy imbalance is metered volume less contracts (T4.6), and both exist only by the half hour.
    No party's imbalance in a shorter period is known, so there are no Trading Charges.
  remedy: To see who gains from any other change, compare it with 30-minute periods.

short-periods-priced-from-raw:
  kind: remark
  title: Raw data is used instead of the published stacks
  explanation: >-
    A published stack cannot be split into periods of less than 30 minutes, and the inputs also have
    raw data for every half hour that has a stack. The whole run uses the raw data, so that any
    half-hourly prices in it can be compared fairly. Those may differ from the stacks' own prices.
  remedy: To leave out this note, choose the raw data yourself.
  command: --from raw

short-periods-no-shares:
  kind: remark
  title: The difference is not shared out among the changes
  explanation: >-
    A change's share is the difference that it makes to one period's price. The versions between the
    two compared may not price the same periods, so no shares are given below 30 minutes.
  remedy: Compare the half-hourly rules by change, or give each version in between as a variant.
