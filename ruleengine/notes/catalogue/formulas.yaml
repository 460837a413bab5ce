# Notes about the formulas in a draft.

formula-condition-unknown:
  kind: input
  title: A formula's condition could not be decided
  explanation: >-
    The condition depends on a value that is missing, or on arithmetic with no answer, such as a
    division by zero. The condition is then treated as false. The note names the value at fault.
  remedy: Supply the missing data, or say what a missing value should mean with COALESCE or IS NULL.

formula-has-no-value:
  kind: gap
  title: A formula has no value
  explanation: >-
    A term that the formula reads is missing in this period, or the formula divides by zero.
    Arithmetic on a missing value gives a missing value, so the figure that depends on the formula
    is withheld.
  remedy: Give the formula a fallback with COALESCE or IF, or supply the data behind the missing term.

formula-part-is-null:
  kind: gap
  title: Part of a formula has no value
  explanation: >-
    One part of the formula is null in this period, and the note says which. The cause may be a
    table with no matching row, an earlier period with no value, or a function such as SQRT with no
    real answer. The figure that depends on the formula is withheld.
  remedy: Supply what the note says is missing, or give that part a fallback with COALESCE.

formula-leaves-blanks:
  kind: gap
  keeps_price: true
  stops_strict: true
  title: A formula blanks a column for some accounts or units
  explanation: >-
    The formula replaces a column, but has no value for some accounts or units that had one before.
    Their values are left blank, and the old values are not kept.
  remedy: To keep the old value in those rows, write COALESCE(your formula, the column's name).

formula-not-recalculated:
  kind: input
  title: An earlier formula did not see a later formula's change
  explanation: >-
    When a formula replaces a column, the shipped steps that used the column are run again. Earlier
    formulas are not: each keeps the values that it gave at its own place in the order. Here the
    later change would have moved a column that an earlier formula had set.
  remedy: Put the later formula before the one that the note names.

aggregate-skips-nulls:
  kind: input
  title: An aggregate left out rows that have no value
  explanation: >-
    SUM, AVG, MIN and MAX ignore a row whose value is null, such as an action with no price. The
    result covers only the other rows.
  remedy: Exclude those rows with FILTER (WHERE x IS NOT NULL), or give them a value with COALESCE.

aggregate-needs-whole-market:
  kind: input
  title: An aggregate needs the whole market's data
  explanation: >-
    The formula aggregates over all accounts or units, but the inputs hold only part of the market.
    A partial total would pass for the real one, so the aggregate is taken as null.
  remedy: Supply the whole market's volumes, or aggregate by party with OVER (PARTITION BY party_id).

look-back-value-missing:
  kind: input
  title: A formula looks back at a period with no value
  explanation: >-
    LAG or a rolling function needs a term's value in an earlier period, and the term has none there.
    This is usual at the start of the inputs. The function's result is taken as null.
  remedy: Supply the earlier days' data too.

lookup-table-missing:
  kind: input
  title: A formula reads a table that was not supplied
  explanation: >-
    The formula reads a column of an input table, and the inputs do not include that table. The
    value is taken as null in every row.
  remedy: Supply the table that the note names.

lookup-row-missing:
  kind: input
  title: A formula reads a unit or adjustment that is not listed
  explanation: >-
    The units and adjustments tables should list every BM Unit and every adjustment action. One that
    the formula looks up is not listed, so its value is taken as null.
  remedy: Add the missing rows to the table that the note names.

lookup-date-missing:
  kind: input
  title: A declared table has nothing for this date
  explanation: >-
    A table that the draft declares has no row for this month, day or period. That usually means
    that the table stops short of the days being priced. The value is taken as null.
  remedy: Extend the table to cover these dates.

lookup-column-blank:
  kind: input
  title: A formula reads a column that is wholly blank
  explanation: >-
    The table was supplied, but the column has no values, as happens when a file lacks the column.
    The value is taken as null, so a test on the column selects nothing.
  remedy: Supply the table with that column filled in.

lookup-ambiguous:
  kind: input
  title: Several rows of a table match, with different values
  explanation: >-
    The table has more than one row for the action, unit, account or period, and the rows disagree.
    This happens when the table's key is finer than the formula's rows. No row is preferred, and the
    value is taken as null.
  remedy: Supply a table that has one value for each row that the formula looks up.

lookup-name-misspelt:
  kind: input
  title: A declared table spells a unit or party differently
  explanation: >-
    A BM Unit or party in the table matches one in the other inputs only if capitals, or a prefix
    such as T_, are ignored. Names must match exactly, so the row is not used and the value is taken
    as null.
  remedy: Spell the name in the table exactly as the other inputs do.

lookup-cell-blank:
  kind: input
  title: A declared table has a blank where a formula needs a value
  explanation: >-
    The table has a row for this period, unit or party, but the cell that the formula reads is
    blank. The value is taken as null, so a condition on it is not met.
  remedy: Fill in the cell, or say what a blank means with COALESCE or IS NULL.

aggregate-table-missing:
  kind: input
  title: An aggregate runs over a table that has nothing for this period
  explanation: >-
    The table after FROM was not supplied, or does not cover this period. Its rows are unknown and
    not absent, so the aggregate is taken as null and not as zero.
  remedy: Supply the table that the note names, for these periods.

aggregate-pools-blanks:
  kind: input
  title: An aggregate treats all blanks as one group
  explanation: >-
    PARTITION BY names a value that is blank in several rows, and those rows are totalled together.
    For example, units.trading_unit is blank for every Sole Trading Unit.
  remedy: >-
    Give each blank a value, as in COALESCE(units.fuel_type, bm_unit). For Trading Units, partition
    by trading_unit, which the loss calculation fills in.

look-back-flag-unknown:
  kind: input
  title: A formula searched earlier periods that the inputs do not cover
  explanation: >-
    PERIODS_SINCE and VALUE_WHEN search up to 31 days for the last period in which a flag was true.
    The search passed through periods with no inputs, and took the flag to be false in them. This is
    usual at the start of the inputs.
  remedy: Supply the earlier days' data too, up to 31 days of it.

replaced-value-overridden:
  kind: input
  title: A drafted change does not reach the result
  explanation: >-
    A formula replaced a term or column, but the result here does not rest on the new value. A later
    step used a fallback, moved the value again, or had already used the old one. For example, when
    the Net Imbalance Volume is zero the price is the Market Price, whatever main_price is. NIV
    tagging (T-1 14.2) works on the actions' volumes, whatever net_imbalance_volume is.
  remedy: >-
    Replace the later result as well, or move the formula after the step that overrides it. To set
    the final prices, use the step set_prices after the step contingency. To move NIV tagging, add
    actions or change their volumes before the step that finds the Net Imbalance Volume.

replaced-value-not-needed:
  kind: remark
  title: A drafted change is not needed in this period
  explanation: >-
    A formula replaced a term that the rules have no use for in this period, such as the Buy Price
    Adjustment when the system is long. The result is the same as without the formula.
  remedy: Nothing is needed, unless the change was meant to act in every period.

replaced-value-moved:
  kind: remark
  title: A later step changes a column that a formula replaced
  explanation: >-
    A shipped step changes the column after the formula, in rows that the formula had left as they
    were. A cap or floor in the formula does not bind the later values.
  remedy: To act on the final values, put the formula after the step that the note names.

look-back-counts-short-periods:
  kind: remark
  title: A look-back counts periods of less than 30 minutes
  explanation: >-
    LAG, PERIODS_SINCE and the rolling functions count the periods that are being priced. With
    15-minute periods, 48 periods are 12 hours and not a day.
  remedy: If the draft means a length of time, change its number of periods to match.
