# Notes about Trading Charges and statements.

party-rows-assumed-complete:
  kind: input
  title: Each party's own rows are taken to be complete
  explanation: >-
    The inputs are only part of the market. Each party that appears in them gets a statement (T1.2),
    which is right only if all that party's readings, contracts and reallocations are there.
  remedy: Choose the one party whose data you hold in full.
  command: ruleengine settle --party ID

settled-figures-reused:
  kind: input
  title: Figures settled under the rules in force are reused under other rules
  explanation: >-
    The inputs include settled loss multipliers (T2), system totals (T4.10) or supplier volumes
    (T4.3B). The chosen rules change how those figures are calculated, but the inputs are not enough
    to calculate them again. The settled figures are used as they are.
  remedy: >-
    Supply the whole market's readings, contracts and deliveries in place of the settled figures.

stack-differs-from-report:
  kind: input
  title: The stack does not match the settlement report
  explanation: >-
    Bid and offer cashflows (T3.10) are calculated from the stack. The stack's total volume or cost
    differs from the settlement report's by more than rounding. The stack is used.
  remedy: Supply a complete stack from the same Settlement Run as the report.

unit-without-reading:
  kind: gap
  keeps_price: true
  stops_strict: true
  title: One of the party's BM Units has no reading
  explanation: >-
    The party leads a BM Unit that has no metered volume in this period. Figures that depend on that
    volume, such as the account's imbalance (T4.6), are left blank.
  remedy: Supply the unit's metered or demand volume.

system-operator-unnamed:
  kind: input
  title: No party is named as the system operator
  explanation: >-
    The system operator pays for balancing actions (T4.9.1), and its own accounts are not cashed out
    (T4.7.1). The parties table does not say which party that is. Its id is taken to be NETSO.
  remedy: Give one party the role system_operator in the parties table.

guessed-pc-status:
  kind: input
  title: A BM Unit's Production or Consumption status is a guess
  explanation: >-
    A unit's P/C Status decides which Energy Account its volume goes to (T4.5). The inputs did not
    state the status, so it was guessed. That matters in this period, because the buy and sell
    prices differ.
  remedy: Give the unit's production_or_consumption_flag in the units table.

reallocated-unit-without-reading:
  kind: gap
  keeps_price: true
  stops_strict: true
  title: A reallocated BM Unit has no reading
  explanation: >-
    A share of this unit's volume is reallocated to a party that is being settled (T4.5). The inputs
    have no reading for the unit. That party's imbalance is left blank.
  remedy: Supply the unit's metered volume, or the day's settlement report.

reallocated-unit-unregistered:
  kind: gap
  keeps_price: true
  stops_strict: true
  title: A reallocated BM Unit is not in the units table
  explanation: >-
    A share of this unit's volume is reallocated to a party that is being settled (T4.5). Without
    the unit's registration, neither the volume nor its account is known. That party's imbalance is
    left blank.
  remedy: Add the unit to the units table, and supply its readings.

missing-contracts:
  kind: input
  title: There are no contract volumes
  explanation: >-
    An account's imbalance is its credited energy less its balancing services and contract volumes
    (T4.6). The inputs have no contracts for this period. They are taken as zero, so all metered
    energy is cashed out.
  remedy: Supply a contracts table.

party-without-contracts:
  kind: gap
  keeps_price: true
  stops_strict: true
  title: A party has no contracts in the inputs
  explanation: >-
    The inputs are only part of the market, and have no contract for this party all day. Its
    contracts are more likely missing than zero. Its imbalance (T4.6) is left blank.
  remedy: Supply the party's contracts, or settle that party alone if it really has none.
  command: ruleengine settle --party ID

residual-unknown:
  kind: gap
  keeps_price: true
  title: The residual cashflow is blank
  explanation: >-
    A party's share of the residual cashflow (T4.10) depends on the whole market's totals. The
    inputs are only part of the market, and do not give those totals. The residual is blank, and so
    is the net.
  remedy: Supply a system_totals table, or the day's settlement report.

no-physical-notifications:
  kind: input
  title: A period has no physical notifications at all
  explanation: >-
    A unit's expected volume starts from its Final Physical Notification (T4.3.1). The inputs have
    none for any unit in this period. Each unit's last level in the past day is held, or else zero
    is used (T3.2.2, T3.2.3).
  remedy: Supply physical notifications, or a notified_volumes table.
  command: ruleengine fetch --raw

missing-expected-volume:
  kind: input
  title: A BM Unit has no Settlement Expected Volume
  explanation: >-
    Baselined and Trading Secondary BM Units are measured against a Settlement Expected Volume
    (T4.3.3A, T4.3AA). The inputs have none for this unit. Its Final Physical Notification is used
    instead.
  remedy: Supply the unit's rows in an expected_volumes table.

rr-in-report-unread:
  kind: input
  title: A settlement report has Replacement Reserve that the inputs lack
  explanation: >-
    The settlement report shows Replacement Reserve volume in this period, but those records are not
    read as inputs. No Replacement Reserve cashflow (T3.11A) is calculated.
  remedy: Supply an rr_activations table, and the RR Schedules among the acceptances.

rr-activation-without-schedule:
  kind: input
  title: A Replacement Reserve activation has no RR Schedule
  explanation: >-
    A unit is paid for the difference between its RR Schedule and the standard shape of its
    activation (T3.22 to T3.24). The inputs have the activation but no schedule. The scheduled
    volume is taken as zero.
  remedy: Supply the unit's RR Schedule among the acceptances.

rr-schedule-without-activation:
  kind: input
  title: An RR Schedule has no Replacement Reserve activation
  explanation: >-
    Replacement Reserve is paid by activation (T3.11A). The inputs have an RR Schedule, but no
    activation for that unit in this period or either adjacent one. No activation is paid for.
  remedy: Supply the activation in an rr_activations table.

missing-gas-emergency-flags:
  kind: unpublished
  title: Bids have no gas emergency flags
  explanation: >-
    The bids of a Network Gas Supply Emergency Acceptance are reported separately (T3.9.2A, T3.12A).
    The data does not say which bids those are. None is taken to be one.
  remedy: >-
    If you know which acceptances they were, add a gas_emergency_flag column to the stack or the
    acceptances.

incomplete-gas-emergency-total:
  kind: input
  title: A day's gas emergency cashflow covers only part of the day
  explanation: >-
    TNGSB totals a gas emergency acceptance's bid cashflow over the Settlement Day (T3.12A). The
    accepted bids of some of this day's periods are unknown. Those periods are left out of the
    total.
  remedy: Supply a stack or raw data for every period of the day.

missing-wholesale-activity:
  kind: input
  title: There are no wholesale activity notifications
  explanation: >-
    A Trading Secondary BM Unit has a deviation volume only when it was accepted or notified
    wholesale activity (T4.3AA). The inputs have no such notifications. The unit is taken to have
    notified only in periods when it delivered without an acceptance.
  remedy: Supply a wholesale_activity table.

trading-status-unknown:
  kind: input
  title: A Secondary BM Unit is taken not to trade
  explanation: >-
    Only a Trading Secondary BM Unit has a deviation volume (T4.3AA). This unit has an expected
    volume, but no trading_secondary_flag and no wholesale activity that day. It is taken not to be
    a trading unit.
  remedy: Fill in the trading_secondary_flag column of the units table.

missing-secondary-deliveries:
  kind: input
  title: There are no deliveries by Secondary BM Units
  explanation: >-
    What a Secondary BM Unit delivers is taken out of its suppliers' imbalances (T4.3B). The inputs
    are part of the market, and have no such volumes. Suppliers are taken to have none, and a
    Secondary unit to pass on all that it delivered.
  remedy: Supply a secondary_deliveries or supplier_volumes table, or the day's settlement report.

delivery-without-supplier:
  kind: input
  title: A Secondary BM Unit's delivery is passed to no supplier
  explanation: >-
    What a Secondary BM Unit delivers is shared among the suppliers of its sites (T4.3B). The inputs
    name no supplier for this unit. No supplier's imbalance is adjusted for its delivery.
  remedy: Supply the unit's rows in a secondary_deliveries table.

secondary-unit-without-reading:
  kind: input
  title: A Secondary BM Unit that delivers through a supplier has no reading
  explanation: >-
    The volume passed to a supplier is a share of what the Secondary BM Unit delivered (T4.3B),
    which needs that unit's reading. The inputs have none. The supplier's reported delivered volume
    is used unscaled.
  remedy: Supply the Secondary unit's reading, or a supplier_volumes table.

estimated-supplier-share:
  kind: input
  title: The share that a Secondary BM Unit passed to suppliers is an estimate
  explanation: >-
    Compensation (T4.3C) depends on how much of a Secondary BM Unit's volume passed to suppliers
    (T4.3B). The share given for this unit is marked as an estimate. So is the money that depends on
    it.
  remedy: Supply the unit's rows in a secondary_deliveries table.

traded-volume-unknown:
  kind: gap
  keeps_price: true
  stops_strict: true
  title: The volume traded through a Supplier BM Unit is unknown
  explanation: >-
    A supplier is compensated for the volume that Secondary BM Units traded through its sites
    (T4.3C). The inputs do not show how much of the delivered volume was traded. That compensation
    is left blank.
  remedy: >-
    Give supplier_compensation_volume in a supplier_volumes table, or supply the Secondary units'
    own data.

supplier-volumes-disagree:
  kind: input
  title: Supplier volumes do not match what Secondary BM Units passed on
  explanation: >-
    Suppliers' compensation volumes should add up to what Secondary BM Units passed on (T4.3C). The
    supplied volumes differ from that by more than rounding. They are used as given, so the
    compensation may not balance.
  remedy: >-
    Check that supplier_volumes covers every Supplier BM Unit, and is from the same Settlement Run
    as the readings.

missing-compensation-price:
  kind: gap
  keeps_price: true
  stops_strict: true
  title: There is no Supplier Compensation Reference Price
  explanation: >-
    Compensation is paid at the Supplier Compensation Reference Price (T1.16, T4.11). The inputs
    have no such price for this day, and none is shipped for it. The compensation cashflows are left
    blank.
  remedy: Supply a compensation_prices table that covers this day.

shipped-compensation-price:
  kind: remark
  title: Compensation is at the shipped reference price
  explanation: >-
    Compensation is paid at the Supplier Compensation Reference Price (T1.16, T4.11), which is set
    each quarter. The inputs have no such price for this day, so the one shipped with the rules is
    used. The shipped prices were collected from Elexon's settlement data by a third party.
  remedy: To use another price, supply a compensation_prices table or the day's settlement report.

supplier-compensation-unknown:
  kind: gap
  keeps_price: true
  stops_strict: true
  title: A supplier's compensation is blank
  explanation: >-
    A supplier is compensated for what Secondary BM Units delivered through its sites (T4.3C,
    T4.11.7). The inputs are part of the market, and say nothing about such deliveries. The
    compensation is left blank, and so is the net.
  remedy: >-
    Supply a supplier_volumes or secondary_deliveries table, or the day's settlement report. A file
    with only its header says that there were no deliveries.

missing-gross-demand:
  kind: input
  title: There is no gross demand
  explanation: >-
    Suppliers fund compensation in proportion to their final demand (T4.11). The inputs have no
    gross demand for this period. Each Supplier BM Unit's net import is used, which understates the
    demand of a unit that also has generation.
  remedy: Supply a gross_demand table.

no-final-demand:
  kind: input
  title: No supplier has final demand
  explanation: >-
    Suppliers fund compensation in proportion to their final demand (T4.11). Compensation is due in
    this period, but total final demand is zero. Nobody is charged, so the money does not balance.
  remedy: Supply the Supplier BM Units' gross demand.

compensation-share-unknown:
  kind: gap
  keeps_price: true
  title: A supplier's share of compensation is blank
  explanation: >-
    A supplier's share (T4.11) depends on the whole market's final demand and compensation volume.
    The inputs are only part of the market, and do not give those totals.
  remedy: Supply a system_totals table, or the day's settlement report.
