# Notes about metered volumes and transmission losses.

unknown-loss-multiplier:
  kind: input
  title: A Transmission Loss Multiplier is unknown
  explanation: >-
    The final average weights each bid and offer by its BM Unit's Transmission Loss Multiplier
    (T4.4.2). A published stack shows the real multiplier only on the actions that set the published
    price. Other rules may keep other actions, and their multipliers are then taken as 1. A period
    whose price no multiplier could move, such as one set by a single action, has no note.
  remedy: Supply a table of loss multipliers, or the day's settlement report.
  bound_assumes: each is between 0.9 and 1.1

zonal-loss-multiplier:
  kind: input
  title: A zone's loss multiplier is used for a BM Unit
  explanation: >-
    A zone has one Transmission Loss Multiplier for delivering Trading Units and one for offtaking
    ones (T2.3). Without meter readings, the unit's side is unknown. Production units are taken to
    be delivering, and Consumption units offtaking.
  remedy: Supply loss multipliers by BM Unit, or the day's settlement report.

unknown-settlement-loss-multiplier:
  kind: input
  title: A BM Unit being settled has no known loss multiplier
  explanation: >-
    Trading Charges use each unit's Transmission Loss Multiplier (T2.3), which cannot be calculated
    from part of the market. No multiplier was supplied or published for this unit. It is taken as
    1.
  remedy: Supply loss multipliers by BM Unit or by zone, or the day's settlement report.

loss-multiplier-from-readings:
  kind: input
  title: Loss multipliers are calculated although the contracts are incomplete
  explanation: >-
    The contracts are only part of the market's, but the meter readings show no sign of being
    incomplete. Transmission Loss Multipliers that were not supplied are calculated from those
    readings (T2). They are wrong if any reading is missing.
  remedy: Supply loss multipliers, or the rest of the market's contracts.

base-trading-unit-side-unknown:
  kind: input
  title: A Base Trading Unit is taken to be offtaking
  explanation: >-
    A unit's loss multiplier (T2.3) and residual share (T4.10) depend on whether its Trading Unit
    delivers or offtakes. A Base Trading Unit holds every supplier's units in a GSP Group, so part
    of the market cannot show its side. It is taken to be offtaking.
  remedy: Supply a trading_unit_volumes table, or the day's settlement report.

part-of-market:
  kind: remark
  title: The inputs are only part of the market
  explanation: >-
    Loss multipliers (T2) and the residual cashflow (T4.10) are shares of the whole market's totals.
    The message gives the sign that this day's readings or contracts are incomplete. Market-wide
    figures are then taken from other inputs, or left blank.
  remedy: >-
    Supply the rest of the market, or choose one party to settle. A small made-up market can be
    declared whole, and so can a complete real day whose losses are negative.
  command: ruleengine settle --party ID

missing-trading-units:
  kind: input
  title: No Trading Units were supplied
  explanation: >-
    Losses are shared by whether each Trading Unit delivers or offtakes (T2.1). The units table
    names no Trading Units. Each BM Unit outside a Base Trading Unit is taken to be its own.
  remedy: Fill in the trading_unit column of the units table.

high-losses:
  kind: remark
  title: Transmission losses are unusually high
  explanation: >-
    The metered volumes give losses above 3.5% of generation, where about 2% is usual. A unit that
    imports may be missing, which would distort every loss multiplier (T2).
  remedy: Check that every Supplier BM Unit and interconnector has its readings.

implausible-loss-multiplier:
  kind: input
  title: A calculated loss multiplier is outside 0.9 to 1.1
  explanation: >-
    Real Transmission Loss Multipliers (T2.3) are close to 1. One this far away suggests that
    metered volumes are missing or wrong. It is used all the same.
  remedy: Check the metered volumes and loss factors, including their signs and units.

missing-loss-factors:
  kind: input
  title: Some Transmission Loss Factors are missing
  explanation: >-
    These rules add each unit's Transmission Loss Factor to its loss multiplier (T2.2, T2.3). Some
    units have none in the units table. Their factors are taken as zero.
  remedy: Fill in the transmission_loss_factor column of the units table.

out-of-date-loss-factors:
  kind: input
  title: The Transmission Loss Factors are from an earlier season
  explanation: >-
    Loss factors (T2.2) change with each BSC Season, on the first of March, June, September and
    December. Every factor in the units table is dated before this day's season. They are used all
    the same.
  remedy: Supply a units table with this season's loss factors.

out-of-date-register:
  kind: input
  title: A BM Unit's registration does not cover this day
  explanation: >-
    The units table gives dates for each registration, and this day is outside them. The unit's lead
    party, Trading Unit and loss factor (T2) may have been different. They are used all the same.
  remedy: Supply the registrations that were in effect on this day.

no-readings-all-day:
  kind: input
  title: A BM Unit has no readings all day
  explanation: >-
    A Supplier or Secondary BM Unit with no meters has a volume of zero (T1.4.7). This unit has no
    reading in any period of the day, so is taken to have no meters.
  remedy: Supply the unit's readings. If it really has no meters, give it rows of zero.

asset-volume-in-reading:
  kind: input
  title: A Secondary BM Unit's reading is taken to include its asset volume
  explanation: >-
    A Secondary BM Unit's Metered Volume includes what its lead party meters for itself (T4.2A.1).
    The inputs give both a metered volume and an asset volume for this unit. The asset volume is not
    added again.
  remedy: If the reading leaves the asset volume out, give the reading in demand_volumes instead.
