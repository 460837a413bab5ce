# The kinds of step that "Add a step" offers. The key is the new step's id.
#
# `in_reports` is the amendment's title, which reports use within a sentence.
# `changes` says what the step works on, which decides where it may go: prices, actions, terms or
# charges. `after` is its usual place, if that is not the last possible one.
# A field with a name in capitals becomes a parameter. Any other becomes an option of the step.

cap:
  title: Cap the price
  in_reports: the price cap
  help: No price goes above the cap, however it was derived.
  use: set_prices
  changes: prices
  options: {formula: "LEAST(price, $CAP)"}
  fields:
    CAP: {label: Highest price, value: "150", unit: £/MWh}

floor:
  title: Put a floor under the price
  in_reports: the price floor
  help: No price goes below the floor, however it was derived.
  use: set_prices
  changes: prices
  options: {formula: "GREATEST(price, $FLOOR)"}
  fields:
    FLOOR: {label: Lowest price, value: "0", unit: £/MWh}

adjust_prices:
  title: Adjust the price
  in_reports: the price adjustment
  help: A formula sets both final prices. In the formula, "price" is the price so far.
  use: set_prices
  changes: prices
  fields:
    formula:
      label: New price
      value: price + 0.1 * GREATEST(NIV - 200, 0)
      examples: ["IF(NIV > 0, price * 1.1, price)", (price + MP) / 2]

leave_out:
  title: Leave actions out
  in_reports: leaving actions out
  help: The actions leave the stack. Before NIV tagging, they leave the Net Imbalance Volume too.
  use: exclude_actions
  changes: actions
  after: rank
  fields:
    where: &which_actions
      label: Which actions
      value: units.fuel_type = 'WIND'
      examples: [side = 'buy' AND price > 1000, side = 'sell' AND price < 0, ABS(volume) < 5]

flag:
  title: Flag actions
  in_reports: flagging actions
  help: A flagged action is repriced if it is dearer than every unflagged one. Flag before classifying.
  use: flag_actions
  changes: actions
  after: rank
  fields:
    where: *which_actions

reprice:
  title: Reprice actions
  in_reports: repricing actions
  help: The actions take a new price in the stack. Units are still paid their own prices.
  use: reprice_actions
  changes: actions
  after: rank
  fields:
    where: {<<: *which_actions, value: side = 'buy' AND price > 1000}
    price: {label: New price, value: "1000", examples: [price * 0.9, MP]}

resize:
  title: Resize actions
  in_reports: resizing actions
  help: The actions take a new volume on the same side. A sell's volume is negative.
  use: resize_actions
  changes: actions
  after: rank
  fields:
    where: *which_actions
    volume: {label: New volume, value: volume / 2}

tag:
  title: Tag out a volume
  in_reports: tagging out a volume
  help: That much of each side no longer sets the price.
  use: tag_actions
  changes: actions
  after: niv
  fields:
    take: {label: From which end, value: dearest, choices: {dearest: The dearest, cheapest: The cheapest}}
    volume: {label: Volume, value: "10", unit: MWh, examples: [0.05 * ABS(NIV)]}

add_subsidy:
  title: Take subsidies out of bids
  in_reports: taking subsidies out of bids
  help: Each bid rises by its unit's subsidy. Add a sheet with the columns bm_unit, month and subsidy.
  use: reprice_actions
  changes: actions
  after: rank
  tables:
    subsidies: {key: [bm_unit, month], columns: {subsidy: number}}
  options:
    where: side = 'sell' AND subsidies.subsidy IS NOT NULL
    price: price + subsidies.subsidy

add_reserve:
  title: Add actions from a sheet
  in_reports: adding actions from a sheet
  help: >-
    Each row joins the stack, as a buy if its volume is positive. Add a sheet with the columns
    settlement_date, settlement_period, party, utilised_volume and utilisation_price.
  use: add_actions
  changes: actions
  after: rank
  tables:
    fast_reserve:
      key: [settlement_date, settlement_period, party]
      columns: {utilised_volume: number, utilisation_price: number}
  options: {from: fast_reserve, volume: utilised_volume, price: utilisation_price}

compute:
  title: Work out a term
  in_reports: the new formula
  help: A formula makes a new term for later steps to use, or replaces one of the Code's.
  use: compute
  changes: terms
  after: main_price
  fields:
    name: {label: Name of the term, value: main_price}
    formula: {label: Formula, value: "IF(NIV > 500, main_price + 20, main_price)"}

charge:
  title: Add a charge
  in_reports: the new charge
  help: A new column on each party's statement, with a credit positive. It needs meter readings.
  use: add_charge
  changes: charges
  after: imbalance_cashflows
  fields:
    name: {label: Name of the charge, value: imbalance_levy}
    per: {label: For each, value: account, choices: {account: Energy Account, unit: BM Unit}}
    formula: {label: Amount, value: -2 * ABS(QAEI), unit: £}
    funded_by:
      label: Balanced by
      value: residual
      choices: {residual: The residual cashflow, system_operator: The system operator}
