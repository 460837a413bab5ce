# The recipes in the cookbook.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  inputs: {market_index: 500@70}

no_difference:
  - changes:
      - "marginal: in formula, NIV > 0 to NIV >= 0"
      - "marginal: in formula, NIV < 0 to NIV <= 0"
      - "marginal: in formula, NIV < 0 to NIV < 1"
      - "marginal: in formula, NIV < 0 to TRUE"
    reason: With a NIV of zero, NIV tagging leaves no action, so every branch is null.
  - changes:
      - "marginal: in formula, side = 'buy' AND status <> 'unpriced' to status <> 'unpriced'"
      - "marginal: in formula, side = 'sell' AND status <> 'unpriced' to status <> 'unpriced'"
    reason: NIV tagging leaves only the larger side.
  - changes:
      - "tolerance: in formula, imbalance_volume > 0 to TRUE"
      - "tolerance: in formula, imbalance_volume > 0 to FALSE"
      - "tolerance: in formula, imbalance_volume > 0 to imbalance_volume >= 0"
      - "tolerance: in formula, imbalance_volume > 0 to imbalance_volume < 0"
      - "tolerance: in formula, imbalance_volume > 0 to imbalance_volume > 1"
      - "tolerance: in formula, imbalance_volume > 0 to imbalance_volume > -1"
    reason: The condition chooses between the sell price and the buy price, which are equal from P305.
  - changes:
      - "cap_trades: in where, price > $VoLL to price >= $VoLL"
      - "reverse_buy_price: in formula, MP > SBP to MP >= SBP"
      - "reverse_sell_price: in formula, MP < SSP to MP <= SSP"
    reason: At the boundary, the new price equals the old one.
  - changes:
      - "reverse_buy_price: in formula, NIV < 0 to NIV <= 0"
      - "reverse_sell_price: in formula, NIV > 0 to NIV >= 0"
    reason: With a NIV of zero, both prices are the market price already.
  - changes: ["both_ways: in formula, side = 'buy' to side <> 'buy'"]
    reason: Some but not all actions are buys exactly when some but not all are sells.
  - changes:
      - >-
        net_accounts: in formula, SUM(imbalance_volume * cashed_out) OVER (PARTITION BY party_id)
        to AVG(imbalance_volume * cashed_out) OVER (PARTITION BY party_id)
    reason: Only the sign is used, and a mean has the sign of its sum.

cases:
  - name: A subsidy is added to its unit's bids, in its own month
    ref: add_subsidy
    versions: P462-idea
    inputs:
      subsidies: [[bm_unit, month, subsidy], [A, 2021-03-01, 90], [A, 2021-04-01, 40]]
    variations:
      - {inputs: {stack: [A -10@-80, B -10@20]}, expect: {system_sell_price: 10}}
      - {inputs: {stack: [A -10@-80, B -10@5]}, expect: {system_sell_price: 5}}  # B is now the dearest.
      - {inputs: {stack: [A -10@-80]}, date: 2021-04-30, expect: {system_sell_price: -40}}
      - {inputs: {stack: [A 10@30]}, expect: {system_buy_price: 30}}

  - name: Only a purchase over an interconnector is capped
    ref: cap_trades
    versions: P443-idea
    inputs: {stack: [A 10@50, T1 10@9000 adjustment]}
    variations:
      - inputs: {adjustments: {id: T1, cost: 90000, volume: 10, asset_id: IFD-NAME1}}
        expect: {system_buy_price: 6000}
      - inputs: {adjustments: {id: T1, cost: 90000, volume: 10, asset_id: I2G-NAME1}}
        expect: {system_buy_price: 6000}
      - inputs: {adjustments: {id: T1, cost: 90000, volume: 10, asset_id: INDQ-1}}
        expect: {system_buy_price: 9000}
      - inputs:  # Below the cap.
          stack: [A 10@50, T1 10@5000 adjustment]
          adjustments: {id: T1, cost: 50000, volume: 10, asset_id: IFD-NAME1}
        expect: {system_buy_price: 5000}
      - inputs:  # A sale.
          stack: T1 -10@9000 adjustment
          adjustments: {id: T1, cost: -90000, volume: -10, asset_id: IFD-NAME1}
        expect: {system_sell_price: 9000}

  - name: A fuel's actions leave the imbalance as well as the price
    ref: no_wind
    versions: wind-left-out
    inputs:
      stack: [GAS 30@60, FARM -50@-80]
      units:
        - [bm_unit, lead_party_id, bm_unit_type, production_or_consumption_flag, fuel_type]
        - [GAS, GENCO, T, P, CCGT]
        - [FARM, GENCO, T, P, WIND]
    expect: {net_imbalance_volume: 30, system_buy_price: 60}

  - name: The marginal price is that of the dearest priced action that is left
    ref: marginal
    versions: P136-idea
    variations:
      - {inputs: {stack: [100@80, 0.5@90 pair=1, 2@95, 10@200, -10@5]}, expect: {system_buy_price: 95}}
      - {inputs: {stack: [100@80, 10@300 cadl]}, expect: {system_buy_price: 80}}
      - inputs:
          stack: [-100@30, -2@10]
          net_adjustments: {buy_price_price_adjustment: 4, sell_price_price_adjustment: -3}
        expect: {system_sell_price: 7, system_buy_price: 70}
      - {inputs: {stack: [10@300 cadl]}, expect: {system_buy_price: 70}}
      - {inputs: {stack: [-100@30, -10@-300 cadl]}, expect: {system_sell_price: 30}}
      - inputs:  # The system is short by half a MWh.
          stack: [10.5@80, -10@5]
          net_adjustments: {buy_price_price_adjustment: 4, sell_price_price_adjustment: -3}
        expect: {system_buy_price: 84}
      - {inputs: {stack: [10@80, -10.5@5]}, expect: {system_sell_price: 5}}
      - {inputs: {stack: [10@80, -10@5]}, expect: {main_price: null, system_buy_price: 70}}
      - inputs: {stack: [100@80, 10@null adjustment]}
        expect: {system_buy_price: 80}
        no_note: leaves out actions
      - inputs: {stack: [-100@30, -10@null adjustment]}
        expect: {system_sell_price: 30}
        no_note: leaves out actions

  - name: The band is settled at the market price, and the rest at the system price
    ref: tolerance
    versions: P201-idea
    inputs:
      stack: 10@100
      account_imbalances: [[party_id, account, imbalance_volume], [A, P, -50], [B, P, 5], [C, C, 30]]
    expect:
      imbalance_by_account:
        - [party_id, energy_imbalance_cashflow]
        - [A, 4400]  # 20 x 70 + 30 x 100
        - [B, -350]
        - [C, -2400]

  - name: With no market price, the band is settled at the system price
    ref: tolerance
    versions: P201-idea
    inputs:
      stack: 10@100
      market_index: 0@0
      account_imbalances: {party_id: A, account: P, imbalance_volume: -50}
    expect:
      imbalance_by_account: {party_id: A, energy_imbalance_cashflow: 5000}

  - name: A party's net imbalance takes one price
    ref: net_accounts
    versions: one-energy-account
    inputs:
      stack: 10@100
      account_imbalances:
        - [party_id, account, imbalance_volume]
        - [A, P, 30]
        - [A, C, -50]
        - [B, P, 30]
        - [B, C, -10]
        - [LEVEL, P, 10]
        - [LEVEL, C, -10]
        - [LONG, P, 0.5]
        - [NETSO, C, 10]
    expect:
      imbalance_by_account:  # A is 20 short, at 100. B is 20 long, at 70.
        - [party_id, account, energy_imbalance_cashflow]
        - [A, P, -3000]
        - [A, C, 5000]
        - [B, P, -2100]
        - [B, C, 700]
        - [LEVEL, P, -1000]  # A party in balance is not long, so it takes the buy price.
        - [LONG, P, -35]
        - [NETSO, C, 0]
    no_note: leaves out accounts

  - name: The breaker trips on the mean of the 48 periods before
    ref: breaker, same_price
    versions: day-mean-breaker
    period: 1
    variations:
      - inputs:
          stack: [10@500, {date: 2021-02-28, period: 1 to 48, id: A, acceptance_id: 1, volume: 10, original_price: 61}]
        expect: {system_buy_price: 100, system_sell_price: 100}
      - inputs:
          stack: [10@500, {date: 2021-02-28, period: 1 to 48, id: A, acceptance_id: 1, volume: 10, original_price: 60}]
        expect: {system_buy_price: 500, system_sell_price: 500}
      - inputs:
          stack: [10@90, {date: 2021-02-28, period: 1 to 48, id: A, acceptance_id: 1, volume: 10, original_price: 61}]
        expect: {system_buy_price: 90, system_sell_price: 90}
      - {inputs: {stack: 10@500}, expect: {system_buy_price: 500}, note: "ROLLING_MEAN(SBP, $WINDOW) is null"}

  - name: There are two prices only with actions both ways
    ref: both_ways, reverse_buy_price, reverse_sell_price
    versions: two-prices-if-both-ways
    variations:
      - {inputs: {stack: [30@100, -10@20]}, expect: {system_buy_price: 100, system_sell_price: 70}}
      - {inputs: {stack: [10@100, -30@20]}, expect: {system_buy_price: 70, system_sell_price: 20}}
      - {inputs: {stack: [30@100]}, expect: {system_buy_price: 100, system_sell_price: 100}}
      - {inputs: {stack: [-30@20]}, expect: {system_buy_price: 20, system_sell_price: 20}}
      - {inputs: {stack: [30@50, -10@20]}, expect: {system_buy_price: 50, system_sell_price: 50}}
      - {inputs: {stack: [10@100, -30@90]}, expect: {system_buy_price: 90, system_sell_price: 90}}
      - {inputs: {stack: [10.5@100, -10@20]}, expect: {system_buy_price: 100, system_sell_price: 70}}
      - {inputs: {stack: [10@100, -10.5@20]}, expect: {system_buy_price: 70, system_sell_price: 20}}
      - {inputs: {stack: [10.5@50, -10@20]}, expect: {system_buy_price: 50, system_sell_price: 50}}
      - {inputs: {stack: [10@100, -10.5@90]}, expect: {system_buy_price: 90, system_sell_price: 90}}

  - name: The adder grows with the shortfall beyond its threshold
    ref: adder
    versions: niv-scarcity-adder
    variations:
      - {inputs: {stack: 500@50}, expect: {system_buy_price: 80, system_sell_price: 80}}
      - {inputs: {stack: 150@50}, expect: {system_buy_price: 50}}

  - name: A change applies from its date
    ref: T-1 16
    versions: par-from-a-date
    inputs: {stack: [90@50, 10@150]}
    variations:
      - {date: 2019-05-31, expect: {system_buy_price: 150}}
      - {date: 2019-06-01, expect: {system_buy_price: 60}}

  - name: Each quarter hour has its own price, from half the usual PAR
    ref: T-1 16
    versions: quarter-hours
    inputs:
      physical_notifications: {bm_unit: A, levels: 100}
      bid_offer_data:
        - [bm_unit, pair_id, levels, bid, offer]
        - [A, 1, 50, 55, 60]
        - [A, 2, 50, 90, 100]
        - [A, -1, -40, 30, 35]
      acceptances:
        - {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: {0: 151.2, 15: 151.2}}
        - {bm_unit: A, acceptance_number: 2, acceptance_time: -5, levels: {15: 80, 30: 80}}
    expect:
      system_buy_price:  # (0.3 x 100 + 0.2 x 60) / 0.5, and then the bid.
        exactly: [{system_buy_price: 84}, {system_buy_price: 30}]
