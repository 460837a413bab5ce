# Each lies just on one side of a limit, or turns on the order of two steps.
# The data is made up. The expected values are model-derived, not published by Elexon.
format: 1

defaults:
  versions: P344-enacted onward
  inputs: {market_index: 500@5}

cases:
  - name: De minimis takes a volume just below DMAT, of an offer or an adjustment
    ref: T-1 6
    variations:
      - {date: 2019-03-31, inputs: {stack: [10@50, 0.99@150]}, expect: {system_buy_price: 50}}
      - {inputs: {stack: [10@50, 0.099@150]}, expect: {system_buy_price: 50}}
      - {inputs: {stack: [10@50, 0.05@150 adjustment]}, expect: {system_buy_price: 50}}

  - name: What arbitrage leaves of an action is not tested for de minimis again
    ref: T-1 6, T-1 13
    inputs: {stack: [10.05@10, 5@100, -10@20]}
    expect: {net_imbalance_volume: 5.05}

  - name: Adjustments take part in arbitrage
    ref: T-1 13
    inputs: {stack: [10@10 adjustment, 5@100, -10@20]}
    expect: {system_buy_price: 100}  # Left to NIV tagging, the offer at 100 would go.

  - name: The replacement price averages exactly RPAR
    ref: T-1 15
    inputs: {stack: [0.5@60, 10@40, 10@100 so]}
    expect: {replacement_price: 50}  # 0.5 x 60 + 0.5 x 40

  - name: Flagged actions are ranked, with no doubt about it, from February 2024
    ref: T-1 14.2
    date: 2024-02-01
    inputs: {stack: [10@40, 10@100 so, 10@200 so, -10@5]}
    expect: {system_buy_price: 40}
    no_note: pooling

  - name: Only what PAR tagging keeps needs a loss multiplier
    ref: T4.4.2
    inputs: {stack: [10@50, 10@100 tlm=0.99]}
    expect: {system_buy_price: 100}
    no_note: multiplier

  - name: A STOR action is not weighted by losses
    ref: T4.4.2
    inputs:
      stack: [0.5@100 stor tlm=0.9, 10@50 tlm=1]
      loss_of_load: {loss_of_load_probability: 0}
    expect: {system_buy_price: 75}  # 0.5 x 100 + 0.5 x 50

  - name: A stack's own scarcity price is scaled to another VoLL
    ref: T3.13.1, T3.14
    settings: {VoLL: 10000}
    inputs: {stack: [10@100 stor reserve_scarcity_price=300]}
    expect: {system_buy_price: 500}  # 300 / 6000 of 10000

  - name: A loss of load probability published once the period has begun is too late
    ref: T3.13.1
    inputs:
      stack: [10@100 stor]
      loss_of_load: [[publish_time, loss_of_load_probability], [-60, 0.05], [0, 0.2], [10, 0.5]]
    expect: {system_buy_price: 300}

  - name: A gas supply emergency takes out bids, and not offers
    ref: T-1 1.2(c)
    versions: P467 onward
    date: 2024-07-01
    inputs: {stack: [30@60, 10@100 gas_emergency]}
    expect: {system_buy_price: 100, net_imbalance_volume: 40}

  - name: The Winter Contingency price is for any offer of the unit, and no bid
    ref: T-1 1.2(e)
    versions: P447 onward
    date: 2023-01-10
    inputs: {winter_contingency_units: {winter_contingency_unit: COAL}}
    variations:
      - {inputs: {stack: [COAL -10@20]}, expect: {system_buy_price: 20}}
      - settings: {SBR_APPLIES: true}
        inputs: {stack: [COAL 10@200 sbr]}
        expect: {system_buy_price: 99999}

  - name: An earlier contingency is left out of the 30-day mean
    ref: T1.7.1A(b), T1.7.1A(c)
    inputs:
      stack: 10@500
      contingency_periods:
        - {date: 2021-02-28, contingency_start: 2021-02-28, panel_price: 50}
        - {contingency_start: 2021-03-01}
      earlier_prices:
        - [date, earlier_buy_price, earlier_sell_price]
        - [2021-01-29, 350, 350]
        - [2021-01-30 to 2021-02-28, 50, 50]
    expect: {system_buy_price: 60}  # (350 + 29 x 50) / 30

  - name: Continuous duration runs across midnight, in both directions
    ref: T-1 12
    inputs:
      physical_notifications: {bm_unit: A, time_from: "2021-03-01T23:00Z", time_to: "2021-03-02T01:00Z", levels: 100}
      bid_offer_data:
        - {bm_unit: A, pair_id: 1, date: 2021-03-01, period: 48, levels: 100, bid: 55, offer: 60}
        - {bm_unit: A, pair_id: 1, date: 2021-03-02, period: 1, levels: 100, bid: 55, offer: 60}
      acceptances:  # 23:52 to 00:08. Either day alone touches only nine minutes of it.
        - [bm_unit, acceptance_number, date, period, acceptance_time, levels]
        - [A, 1, 2021-03-01, 48, 15, {22: 160, 29: 160}]
        - [A, 2, 2021-03-01, 48, 20, {29: 160, 31: 160}]
        - [A, 3, 2021-03-01, 48, 25, {31: 160, 38: 160}]
    variations:
      - {date: 2021-03-01, period: 48, expect: {actions: [{acceptance_id: 1, volume: 7, cadl_flag: false}]}}
      - {date: 2021-03-02, period: 1, expect: {actions: [{acceptance_id: 3, volume: 7, cadl_flag: false}]}}

  - name: Demand control with no end leaves the period unpriced, whatever else is in it
    ref: T3.15
    inputs:
      physical_notifications: {bm_unit: A, levels: 100}
      bid_offer_data: {bm_unit: A, pair_id: 1, levels: 100, bid: 55, offer: 60}
      acceptances: {bm_unit: A, acceptance_number: 1, acceptance_time: -10, levels: 160}
      demand_control: {demand_control_id: 1, time_to: null, volume: 100}
      rr_need_met: {need_met: 40, activation_price: 120}
    expect: {system_buy_price: null}
    note: no end time
